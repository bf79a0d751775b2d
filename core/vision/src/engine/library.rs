//! Finds and loads ONNX Runtime's shared library.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ort::LoadDynamicError;
use ort::environment::Environment;
use ort::ep::{self, ExecutionProvider, ExecutionProviderDispatch};
use ort::logging::LogLevel;
use parking_lot::Mutex;
use radioway_grid::InvalidValue;

/// ONNX Runtime's library, loaded, and the hardware that it is to use.
///
/// A process loads the library once. Whatever is opened or found later is that same library.
///
/// Microsoft's builds report their use to Microsoft. To keep them from it, start the process with
/// [`OnnxRuntime::NO_TELEMETRY`] set to 1.
#[derive(Debug, Clone)]
pub struct OnnxRuntime {
    library: PathBuf,
    pub(super) provider: Provider,
}

/// An execution provider of ONNX Runtime. All but the CPU's need a build of the library that has them.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Provider {
    /// The processor.
    #[default]
    Cpu,
    /// An NVIDIA GPU.
    Cuda,
    /// An NVIDIA GPU, for which the model is compiled at the start. CUDA runs what it cannot.
    TensorRt,
    /// Intel's processors, GPUs and NPUs.
    OpenVino,
    /// An AMD GPU.
    MiGraphX,
    /// Apple's GPUs and neural engines.
    CoreMl,
}

/// The library's path, and the one environment that it allows a process.
static LOADED: Mutex<Option<(PathBuf, Environment)>> = Mutex::new(None);

const FIELD: &str = "ONNX Runtime";

impl OnnxRuntime {
    /// The environment variable that turns the library's telemetry off. Its API does so too, but only
    /// after the library has queued a first report.
    pub const NO_TELEMETRY: &str = "ORT_DISABLE_TELEMETRY";

    /// Loads the library from a file.
    ///
    /// # Errors
    ///
    /// The file is missing, is not ONNX Runtime 1.18 or later, or was built without `provider`.
    pub fn open(library: &Path, provider: Provider) -> Result<Self, InvalidValue> {
        Self::start(library, provider)?.map_err(|error| explain(library, &error))
    }

    /// Loads the library from beside the program, or from where the system looks for libraries. It
    /// gives `None` if there is none.
    ///
    /// # Errors
    ///
    /// The library that was found is too old, or was built without `provider`.
    pub fn find(provider: Provider) -> Result<Option<Self>, InvalidValue> {
        let name = format!("{DLL_PREFIX}onnxruntime{DLL_SUFFIX}");
        // Without its development files, a Linux system has only the name with the major version.
        for library in [format!("{name}.1"), name].map(PathBuf::from) {
            match Self::start(&library, provider)? {
                Ok(runtime) => return Ok(Some(runtime)),
                Err(error @ LoadDynamicError::Dlopen { .. }) => {
                    tracing::debug!("{}", explain(&library, &error));
                }
                Err(error) => return Err(explain(&library, &error)),
            }
        }
        Ok(None)
    }

    /// The file that was loaded.
    pub fn library(&self) -> &Path {
        &self.library
    }

    pub(crate) fn is_accelerated(&self) -> bool {
        self.provider != Provider::Cpu
    }

    pub(super) fn environment(&self) -> Environment {
        let loaded = LOADED.lock();
        loaded.as_ref().expect("only a loaded library gives an OnnxRuntime").1.clone()
    }

    /// The inner error is a failure to load the file, after which another may be tried.
    fn start(
        library: &Path,
        provider: Provider,
    ) -> Result<Result<Self, LoadDynamicError>, InvalidValue> {
        let mut loaded = LOADED.lock();
        let (library, _) = match &mut *loaded {
            Some(loaded) => loaded,
            unloaded @ None => {
                let builder = match ort::init_from(library) {
                    Ok(builder) => builder,
                    Err(error) => return Ok(Err(error)),
                };
                let environment = builder.with_telemetry(false).with_logger(Arc::new(log)).build();
                let environment = environment
                    .map_err(|error| fault(library, format!("cannot start: {error}")))?;
                environment.set_log_level(LogLevel::Warning);
                unloaded.insert((library.to_owned(), environment))
            }
        };
        if !provider.is_available() {
            let problem = format!(
                "was built without the execution provider {provider}; install a build that has it"
            );
            return Err(fault(library, problem));
        }
        Ok(Ok(Self { library: library.clone(), provider }))
    }
}

impl Provider {
    /// What a session is given, the preferred first. The CPU runs whatever those leave.
    pub(super) fn dispatch(self) -> Vec<ExecutionProviderDispatch> {
        let providers = match self {
            // Naming it is what turns on the arena that keeps buffers from one run to the next.
            Self::Cpu => vec![ep::CPU::default().with_arena_allocator(true).build()],
            Self::Cuda => vec![ep::CUDA::default().build()],
            Self::TensorRt => vec![ep::TensorRT::default().build(), ep::CUDA::default().build()],
            Self::OpenVino => vec![ep::OpenVINO::default().build()],
            Self::MiGraphX => vec![ep::MIGraphX::default().build()],
            Self::CoreMl => vec![ep::CoreML::default().build()],
        };
        // Otherwise a node whose driver is missing would quietly use its CPU.
        providers.into_iter().map(ExecutionProviderDispatch::error_on_failure).collect()
    }

    fn is_available(self) -> bool {
        let is_available = match self {
            Self::Cpu => return true,
            Self::Cuda => ep::CUDA::is_available(),
            Self::TensorRt => ep::TensorRT::is_available(),
            Self::OpenVino => ep::OpenVINO::is_available(),
            Self::MiGraphX => ep::MIGraphX::is_available(),
            Self::CoreMl => ep::CoreML::is_available(),
        };
        is_available.unwrap_or(false)
    }
}

fn explain(library: &Path, error: &LoadDynamicError) -> InvalidValue {
    let problem = match error {
        LoadDynamicError::Dlopen { error, .. } => {
            format!("cannot be loaded: {}", error.source().unwrap_or(error))
        }
        LoadDynamicError::BadVersion { version_str, .. } => {
            format!(
                "is version {version_str}, which is too old; install 1.{} or later",
                ort::MINOR_VERSION
            )
        }
        LoadDynamicError::MissingApi { .. } | LoadDynamicError::InvalidVersionString => {
            "is some other library; name libonnxruntime itself".into()
        }
    };
    fault(library, problem)
}

fn fault(library: &Path, problem: String) -> InvalidValue {
    InvalidValue::new(FIELD, format!("at {} {problem}", library.display()))
}

/// Its errors also come back from the calls that caused them, so none is worse than a warning here.
fn log(level: LogLevel, _category: &str, _session: &str, _source: &str, message: &str) {
    match level {
        LogLevel::Verbose | LogLevel::Info => tracing::trace!("{FIELD}: {message}"),
        _ => tracing::warn!("{FIELD}: {message}"),
    }
}
