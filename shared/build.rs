//! Compiles the exchange and the common operator API, with no need of `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../proto");
    let files = protox::compile(
        ["headroom/exchange/v1/exchange.proto", "headroom/operator/v1/operator.proto"],
        ["../proto"],
    )?;
    Ok(tonic_prost_build::compile_fds(files)?)
}
