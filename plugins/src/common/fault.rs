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

    pub fn not_started() -> Self {
        Self::stream("data came before the element had started: set it to PAUSED first")
    }

    pub fn no_thread(cause: std::io::Error) -> Self {
        let text = format!("the solver's thread cannot start ({cause}): allow more threads");
        Self::resource(gst::ResourceError::Failed, text)
    }

    /// Posts an error.
    pub fn post(&self, element: &impl IsA<gst::Element>) {
        let text = printable(&self.text);
        let element = element.as_ref();
        match self.kind {
            Kind::Settings => gst::element_error!(element, gst::LibraryError::Settings, ("{text}")),
            Kind::Stream => gst::element_error!(element, gst::StreamError::Format, ("{text}")),
            Kind::Resource(error) => gst::element_error!(element, error, ("{text}")),
        }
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
