<compressorStations xmlns="http://gaslib.zib.de/CompressorStations">
  <compressorStation id="cs">
    <compressors>
      <!-- At full speed the head is 60 - 10 Q, and the choke line is 20 Q: they meet at 40 kJ/kg. -->
      <turboCompressor id="t" drive="d">
        <speedMax value="6000" unit="per_min"/>
        <n_isoline_coeff_2 value="0.01"/><n_isoline_coeff_4 value="-10"/>
        <chokeline_coeff_2 value="20"/>
        <eta_ad_isoline_coeff_1 value="0.8"/>
      </turboCompressor>
    </compressors>
    <drives>
      <gasTurbine id="d">
        <power_fun_coeff_1 value="300"/><power_fun_coeff_2 value="1"/><power_fun_coeff_4 value="-20"/>
      </gasTurbine>
    </drives>
    <configurations>
      <configuration confId="1"><stage><compressor id="t"/></stage></configuration>
    </configurations>
  </compressorStation>
</compressorStations>
