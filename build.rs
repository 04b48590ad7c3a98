//! Tells the programs of this package where SCIP is at run time, and passes the place on to
//! dependent crates.

fn main() {
    let folder = std::env::var("DEP_SCIP_LIBDIR").expect(
        "SCIP was not set up: add `scip-sys`, from imt's own source, \
         to `[patch.crates-io]` in the top Cargo.toml",
    );
    println!("cargo::rerun-if-changed=build.rs");
    // A packaged copy beside the program comes first, then the copy that the build used.
    println!("cargo::rustc-link-arg=-Wl,-rpath,$ORIGIN/../lib");
    println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    println!("cargo::metadata=scip_libdir={folder}");
}
