function mgc = tiny
% One of everything that matgas has, in SI units.
mgc.gas_specific_gravity = 0.6;
mgc.specific_heat_capacity_ratio = 1.3;
mgc.temperature = 288.15;
mgc.compressibility_factor = 0.9;
mgc.units = 'si';
mgc.energy_factor = 2.5e-8;
mgc.standard_density = 0.8;

% id p_min p_max p_nominal junction_type status
mgc.junction = [
1 3e6 7e6 6e6 1 1
2 3e6 7e6 6e6 0 1
3 3e6 7e6 6e6 0 1
4 3e6 7e6 6e6 0 1
5 3e6 7e6 6e6 0 1
6 1e6 4e6 3e6 0 1
7 1e6 4e6 3e6 0 1
8 1e6 4e6 3e6 0 1
9 1e6 4e6 3e6 0 0
];

% id fr_junction to_junction diameter length friction_factor p_min p_max status is_bidirectional
mgc.pipe = [
1 1 2 0.6096 16093.44 0.01 3e6 7e6 1 1
2 3 4 0.6096 16093.44 0.01 3e6 7e6 1 0
3 3 4 0.6096 16093.44 0.01 3e6 7e6 0 1
4 8 9 0.6096 16093.44 0.01 1e6 4e6 1 1
];

mgc.compressor = [
1 2 3 0 1.4 7457000 -200 200 3.5e6 7e6 3e6 6.8e6 1 10 2
];
mgc.short_pipe = [ 1 4 5 1 1 ];
mgc.regulator = [ 1 5 6 0.2 1 0 100 1 ];
mgc.valve = [ 1 6 7 1 ];
mgc.resistor = [ 1 7 8 5 0.3048 1 1 ];
mgc.receipt = [
1 1 0 200 30 1 1
2 4 0 10 10 0 1
];
mgc.delivery = [
1 8 0 20 20 0 1
2 4 0 25 15 1 1
];
mgc.transfer = [ 1 2 -5 5 5 0 1 ];

%column_names% elevation
mgc.junction_data = [0; 160.9344; 160.9344; 0; 0; 0; 0; 0; 0];
end
