//! Gives the module a stack in its memory that is larger than the browser's own, whose overflow can be told from a crash.

fn main() {
    if std::env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family == "wasm") {
        println!("cargo::rustc-link-arg=-zstack-size={}", 64 << 20);
    }
}
