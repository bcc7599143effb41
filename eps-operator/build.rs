//! Compiles the power operator's API, with no need of `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../proto");
    let files = protox::compile(["headroom/power/v1/control.proto"], ["../proto"])?;
    Ok(tonic_prost_build::compile_fds(files)?)
}
