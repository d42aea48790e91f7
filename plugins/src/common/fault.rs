//! Telling the application what is wrong.

use gst::prelude::*;

/// A cause and its cure, on their way to the bus.
#[derive(Clone, Debug)]
pub struct Fault {
    kind: Kind,
    text: String,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Settings,
    Stream,
    Resource(gst::ResourceError),
    /// The application has been told already.
    Repeat,
}

impl Fault {
    /// A property is missing or cannot be used.
    pub fn settings(text: impl Into<String>) -> Self {
        Self { kind: Kind::Settings, text: text.into() }
    }

    /// The stream cannot be used.
    pub fn stream(text: impl Into<String>) -> Self {
        Self { kind: Kind::Stream, text: text.into() }
    }

    /// Something outside the pipeline has failed.
    pub fn resource(error: gst::ResourceError, text: impl Into<String>) -> Self {
        Self { kind: Kind::Resource(error), text: text.into() }
    }

    pub fn unmappable() -> Self {
        Self::stream("a buffer's memory cannot be mapped: copy it to system memory upstream")
    }

    pub fn in_use(what: &str) -> Self {
        Self::settings(format!("{what} cannot change while it is in use: stop the element first"))
    }

    pub fn no_caps() -> Self {
        Self::stream("a buffer came with no usable caps: set the caps on the source")
    }

    pub fn not_started() -> Self {
        Self::stream("data came before the element had started: set it to PAUSED first")
    }

    pub fn solver_panicked() -> Self {
        Self::stream("the solver has a bug: please report it")
    }

    pub fn no_thread(cause: std::io::Error) -> Self {
        let text = format!("the solver's thread cannot start ({cause}): allow more threads");
        Self::resource(gst::ResourceError::Failed, text)
    }

    /// The same fault again, which is not to be posted twice.
    pub fn repeated(self) -> Self {
        Self { kind: Kind::Repeat, ..self }
    }

    /// Posts an error.
    pub fn post(&self, element: &impl IsA<gst::Element>) {
        if !matches!(self.kind, Kind::Repeat) {
            element.post_error_message(self.clone().into());
        }
    }

    /// Posts an error, and returns what `set_caps` fails with.
    pub fn decline(&self, element: &impl IsA<gst::Element>) -> gst::LoggableError {
        self.post(element);
        gst::loggable_error!(super::CAT, "{}", printable(&self.text))
    }

    /// Posts an error, and returns what the handler of an event fails with.
    pub fn reject(&self, element: &impl IsA<gst::Element>) -> bool {
        self.post(element);
        false
    }

    /// Posts an error, and returns the flow that goes with it.
    pub fn halt(&self, element: &impl IsA<gst::Element>) -> gst::FlowError {
        self.post(element);
        gst::FlowError::Error
    }

    /// Posts a warning that a running element has not taken a property's new value.
    pub fn refuse(&self, element: &impl IsA<gst::Element>, property: &str) {
        warn(element, &format!("{property} stays as it was: {}", self.text));
    }
}

impl From<Fault> for gst::ErrorMessage {
    fn from(fault: Fault) -> Self {
        let text = printable(&fault.text);
        match fault.kind {
            Kind::Settings => gst::error_msg!(gst::LibraryError::Settings, ("{text}")),
            Kind::Stream | Kind::Repeat => gst::error_msg!(gst::StreamError::Format, ("{text}")),
            Kind::Resource(error) => gst::error_msg!(error, ("{text}")),
        }
    }
}

impl From<firveil::Error> for Fault {
    fn from(error: firveil::Error) -> Self {
        let kind = match &error {
            firveil::Error::Io { cause, .. } if cause.kind() == std::io::ErrorKind::NotFound => {
                Kind::Resource(gst::ResourceError::NotFound)
            }
            firveil::Error::Io { .. } | firveil::Error::File { .. } => {
                Kind::Resource(gst::ResourceError::Failed)
            }
            _ => Kind::Settings,
        };
        Self { kind, text: error.to_string() }
    }
}

/// Posts a warning.
pub fn warn(element: &impl IsA<gst::Element>, text: &str) {
    gst::element_warning!(element.as_ref(), gst::LibraryError::Settings, ("{}", printable(text)));
}

/// The text may quote a file, and C strings cannot hold a zero.
fn printable(text: &str) -> String {
    text.replace('\0', " ")
}
