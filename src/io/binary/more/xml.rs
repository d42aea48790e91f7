//! Walking through the XML inside a spreadsheet.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use super::zip::Member;
use crate::ErrorKind;
use crate::io::problem::{Problem, Reading};

pub(super) const DAMAGED: Problem =
    Problem::new(ErrorKind::Malformed, "this spreadsheet is damaged: save it again");

/// Names have no prefix.
pub(super) enum Node<'a> {
    Open(&'a str, &'a BytesStart<'a>),
    Text(&'a str),
    Close(&'a str),
}

/// Shows `visit` each node of the member called `name`, if there is one.
pub(super) fn walk(
    members: &[Member],
    name: &str,
    visit: &mut dyn FnMut(Node) -> Reading<()>,
) -> Reading<()> {
    let Some(member) = members.iter().find(|member| member.name == name) else {
        return Ok(());
    };
    let bytes = member.unpack()?;
    let mut reader = Reader::from_str(str::from_utf8(&bytes).map_err(|_| DAMAGED)?);
    reader.config_mut().expand_empty_elements = true;
    let mut depth = 0;
    loop {
        match reader.read_event().map_err(|_| DAMAGED)? {
            Event::Start(tag) => {
                depth += 1;
                visit(Node::Open(tag.local_name().as_ref(), &tag))?;
            }
            Event::End(tag) => {
                depth -= 1;
                visit(Node::Close(tag.local_name().as_ref()))?;
            }
            Event::Text(text) => visit(Node::Text(&text))?,
            Event::CData(text) => visit(Node::Text(&text))?,
            Event::GeneralRef(name) => {
                let entity = format!("&{};", &*name);
                visit(Node::Text(&escape::unescape(&entity).map_err(|_| DAMAGED)?))?;
            }
            Event::Eof => return if depth == 0 { Ok(()) } else { Err(DAMAGED) },
            _ => {}
        }
    }
}

/// The first attribute called `name`, with any prefix.
pub(super) fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = tag.attributes();
    let mut attributes = attributes.with_checks(false).map_while(Result::ok);
    let found = attributes.find(|attribute| attribute.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into())
}
