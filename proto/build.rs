//! Compiles the protos with protox, so that no `protoc` is needed.

use std::path::PathBuf;

use prost_types::field_descriptor_proto::Type;

const FILES: [&str; 9] = [
    "coordination",
    "geometry",
    "map",
    "navigation",
    "offload",
    "radio",
    "route",
    "traffic",
    "zones",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Cargo would take a folder's own time for a change, as after every copy into an image.
    let files = FILES.map(|name| format!("radioway/v1/{name}.proto"));
    files.iter().for_each(|file| println!("cargo::rerun-if-changed={file}"));
    let descriptors = protox::compile(files, ["."])?;

    let out_dir = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out_dir.join("descriptors.bin"), prost::Message::encode_to_vec(&descriptors))?;

    let mut arms = String::new();
    for message in descriptors.file.iter().flat_map(|file| &file.message_type) {
        let nested = message.field.iter().filter(|field| field.r#type() == Type::Message);
        let fields: Vec<_> = nested
            .map(|field| {
                (field.number(), field.name(), field.type_name().replace(".radioway.v1.", ""))
            })
            .collect();
        arms += &format!("{:?} => &{fields:?},", message.name());
    }
    std::fs::write(
        out_dir.join("nested_fields.rs"),
        format!("match message {{ {arms} _ => &[] }}"),
    )?;

    let mut messages = tonic_prost_build::Config::new();
    messages.enable_type_names();
    messages.extern_path(".radioway.v1.ObservedCells", "crate::v1::ObservedCells");
    // With default stubs, a new RPC does not break the mock servers that users have written.
    tonic_prost_build::configure()
        .generate_default_stubs(true)
        .build_transport(false)
        .codec_path("crate::codec::Codec")
        .compile_fds_with_config(descriptors, messages)?;
    Ok(())
}
