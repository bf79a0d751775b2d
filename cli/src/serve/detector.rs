//! The flags of an offload node's image detector, and the choice of its engine.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use radioway_detection::ImageDetector;
use radioway_formats::read_labels;
use radioway_vision::{OnnxRuntime, Provider, Settings};

use super::memory;
use crate::arguments::one_of;
use crate::model;

#[derive(Debug, clap::Args)]
pub(super) struct DetectorArgs {
    /// An ONNX image detector for an offload node: a YOLO, or a DETR with its config files beside it
    #[arg(long, env = "RADIOWAY_MODEL", value_name = "FILE")]
    model: Option<PathBuf>,
    /// The names of the model's classes, one to a line [default: its own, or COCO's if it has 80]
    #[arg(long, env = "RADIOWAY_LABELS", value_name = "FILE", requires = "model")]
    labels: Option<PathBuf>,
    /// What runs the model
    #[arg(long, env = "RADIOWAY_ENGINE", value_enum, default_value = "auto", value_name = "NAME")]
    engine: Engine,
    /// ONNX Runtime's shared library, or its folder [default: ORT_DYLIB_PATH, or where the system finds it]
    #[arg(long, env = "RADIOWAY_ONNX_RUNTIME", value_name = "PATH")]
    onnx_runtime: Option<PathBuf>,
    /// The hardware that ONNX Runtime uses
    #[arg(long, env = "RADIOWAY_EXECUTION_PROVIDER", default_value_t, value_parser = one_of::<Provider>(), value_name = "NAME")]
    execution_provider: Provider,
    /// The most waiting frames that run together, if the model takes batches [default: 1 on a CPU, else 8]
    #[arg(long, env = "RADIOWAY_MAX_BATCH", value_parser = clap::value_parser!(u16).range(1..=256), value_name = "N")]
    max_batch: Option<u16>,
    /// How many cores share one frame: more give an earlier answer, and fewer frames a second
    #[arg(long, env = "RADIOWAY_THREADS_PER_FRAME", default_value = "1", value_name = "N")]
    threads_per_frame: NonZero<usize>,
    /// How many frames an offload node works on at once [default: as its cores and its memory limit allow]
    #[arg(long, env = "RADIOWAY_WORKERS", value_name = "N")]
    workers: Option<NonZero<usize>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Engine {
    /// ONNX Runtime if its library is named or found, and otherwise pure Rust
    Auto,
    /// The built-in engine, which needs no set-up
    Rust,
    /// ONNX Runtime, or else a refusal to start
    OnnxRuntime,
}

/// The variable by which other Rust programs are told of the library.
const USUAL_VARIABLE: &str = "ORT_DYLIB_PATH";
const HOW_TO_GET_IT: &str = "`pip install onnxruntime` has the library in its folder onnxruntime/capi; name that with --onnx-runtime";

impl DetectorArgs {
    /// Starts this process anew with ONNX Runtime's telemetry off, unless the operator has chosen.
    /// Safe Rust cannot change the environment of a process that is running.
    #[cfg(unix)]
    pub(super) fn turn_off_telemetry(&self) {
        use std::os::unix::process::CommandExt;

        let may_load_it = self.model.is_some() && self.engine != Engine::Rust;
        if !may_load_it || std::env::var_os(OnnxRuntime::NO_TELEMETRY).is_some() {
            return;
        }
        let mut arguments = std::env::args_os();
        let (Ok(error) | Err(error)) = std::env::current_exe().map(|program| {
            let mut again = std::process::Command::new(program);
            again.arg0(arguments.next().unwrap_or_default()).args(arguments);
            again.env(OnnxRuntime::NO_TELEMETRY, "1").exec()
        });
        tracing::warn!(%error, "to keep ONNX Runtime from reporting to its maker, set {}=1", OnnxRuntime::NO_TELEMETRY);
    }

    pub(super) fn workers(&self, cores: usize) -> usize {
        let fitting = || {
            let model_bytes = self.model.as_deref().map_or(0, model::size_bytes);
            memory::workers_that_fit(cores / self.threads_per_frame, model_bytes)
        };
        self.workers.map_or_else(fitting, NonZero::get)
    }

    /// The detector, if there is a model.
    pub(super) fn load(&self, workers: usize) -> Result<Option<Arc<dyn ImageDetector>>> {
        let Some(path) = &self.model else { return Ok(None) };
        let mut settings = Settings::default();
        settings.labels = self.labels.as_deref().map(read_labels).transpose()?;
        settings.threads_per_frame = self.threads_per_frame.get();
        settings.workers = Some(workers);
        settings.max_batch = self.max_batch.map(usize::from);
        settings.onnx_runtime = self.onnx_runtime()?;
        let source = match &settings.onnx_runtime {
            Some(runtime) => format!(" from {}", runtime.library().display()),
            None if self.engine == Engine::Auto => "; --onnx-runtime may be faster".into(),
            None => String::new(),
        };
        let detector = model::load(path, settings)?;
        tracing::info!("{} is {}", path.display(), detector.name());
        tracing::info!("the engine is {}{source}", detector.engine());
        Ok(Some(detector))
    }

    /// A library that is named or needed must load. One that is merely found may be passed over.
    fn onnx_runtime(&self) -> Result<Option<OnnxRuntime>> {
        let provider = self.execution_provider;
        if self.engine == Engine::Rust {
            ensure!(
                provider == Provider::Cpu,
                "--execution-provider {provider} needs ONNX Runtime, so leave out --engine rust"
            );
            return Ok(None);
        }
        let usual = std::env::var_os(USUAL_VARIABLE).filter(|path| !path.is_empty());
        if let Some(named) = self.onnx_runtime.clone().or(usual.map(PathBuf::from)) {
            return Ok(Some(OnnxRuntime::open(&library_at(&named)?, provider)?));
        }
        let is_needed = self.engine == Engine::OnnxRuntime || provider != Provider::Cpu;
        match OnnxRuntime::find(provider) {
            Ok(None) if is_needed => bail!("ONNX Runtime's library was not found. {HOW_TO_GET_IT}"),
            Err(error) if !is_needed => {
                tracing::warn!("{error}");
                Ok(None)
            }
            found => Ok(found?),
        }
    }
}

/// The library that a path names: the file itself, or the one in that folder or in its `lib`.
fn library_at(named: &Path) -> Result<PathBuf> {
    let missing = || format!("there is no ONNX Runtime at {}. {HOW_TO_GET_IT}", named.display());
    // The loader would look for a relative path in folders of its own.
    let path = std::path::absolute(named).with_context(missing)?;
    if path.is_file() {
        return Ok(path);
    }
    // The name may hold a version, as libonnxruntime.so.1.22.0 and libonnxruntime.1.22.0.dylib do.
    let is_library = |file: &PathBuf| {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        name.starts_with("libonnxruntime.") && (name.contains(".so") || name.ends_with(".dylib"))
    };
    let folders = [path.join("lib"), path].into_iter().flat_map(std::fs::read_dir);
    let files = folders.flatten().flatten().map(|entry| entry.path());
    files.filter(is_library).min().with_context(missing)
}
