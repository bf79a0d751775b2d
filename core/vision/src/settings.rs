use crate::OnnxRuntime;

/// How an [`OnnxDetector`](crate::OnnxDetector) is set up.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// A name for each class. By default the model's own. If it has none, 80 classes get COCO's
    /// names, and any others their numbers.
    pub labels: Option<Vec<String>>,
    /// How many threads work on one frame. The default is 1: the most frames a second come from
    /// one frame on each core.
    pub threads_per_frame: usize,
    /// The library that runs the model. Without one, the pure-Rust engine does.
    pub onnx_runtime: Option<OnnxRuntime>,
    /// How many threads will call the detector at once. On a CPU, ONNX Runtime keeps a copy of the
    /// model for each, and further callers wait. The default is as many as the cores allow.
    pub workers: Option<usize>,
    /// The most frames in one run of a model that takes batches. The default is 8 on an
    /// accelerator, and 1 on a CPU, where a batch takes about as long as its frames one by one.
    pub max_batch: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            labels: None,
            threads_per_frame: 1,
            onnx_runtime: None,
            workers: None,
            max_batch: None,
        }
    }
}
