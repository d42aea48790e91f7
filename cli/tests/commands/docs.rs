//! The manual says what is so.

use std::collections::BTreeMap;
use std::fs;

use gst::prelude::*;

use crate::assert_says;
use crate::shell::{Shell, repository};

/// Blocks with these commands build or install, which a test must not do.
const BUILDERS: [&str; 5] = ["make", "cargo", "sudo", "export", "benches/run"];

fn pages() -> Vec<(std::path::PathBuf, String)> {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|kind| kind == "md"));
    let read = |path| (std::path::PathBuf::clone(&path), fs::read_to_string(path).unwrap());
    paths.chain([repository().join("README.md")]).map(read).collect()
}

/// A block of text that follows one of commands is what they print, or some lines of that.
#[test]
fn the_commands_of_each_page_run_in_order_and_print_what_it_shows() {
    let (mut blocks, mut outputs) = (0, 0);
    for (_, page) in pages() {
        let shell = Shell::new();
        for (block, after) in
            page.split("```sh\n").skip(1).filter_map(|rest| rest.split_once("```"))
        {
            if block.split_whitespace().any(|word| BUILDERS.contains(&word)) {
                continue;
            }
            let printed = shell.sh(&format!("exec 2>&1\n{block}"));
            let shown = after
                .trim_start()
                .strip_prefix("```text\n")
                .and_then(|rest| rest.split("```").next());
            for line in shown.unwrap_or_default().lines() {
                assert_says(&printed, &[&line.split_whitespace().collect::<Vec<_>>().join(" ")]);
            }
            (blocks, outputs) = (blocks + 1, outputs + usize::from(shown.is_some()));
        }
    }
    assert!(blocks >= 15 && outputs >= 3, "only {blocks} blocks and {outputs} outputs were found");
}

#[test]
fn every_link_leads_to_a_file() {
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(path.parent().unwrap().join(target).exists(), "{path:?} links to {target}");
        }
    }
}

/// A property's default, as the reference writes it.
fn default(element: &gst::Element, property: &gst::glib::ParamSpec) -> String {
    let value = element.property_value(property.name());
    let is_unset = value.is::<gst::Array>() || value.is::<String>();
    match gst::glib::EnumValue::from_value(&value) {
        _ if !property.flags().contains(gst::glib::ParamFlags::WRITABLE) => "read-only".into(),
        _ if is_unset => "unset".into(),
        Some((_, variant)) => variant.nick().into(),
        None => value.serialize().unwrap().into(),
    }
}

#[test]
fn the_element_reference_has_every_property_with_its_default() {
    gst::init().unwrap();
    gstfirveil::plugin_register_static().unwrap();
    let page = fs::read_to_string(repository().join("docs/elements.md")).unwrap();
    let features = gst::Registry::get().features_by_plugin("firveil");
    assert!(!features.is_empty());
    for name in features.iter().map(|feature| feature.name()) {
        let element = gst::ElementFactory::make(&name).build().unwrap();
        let properties = element.list_properties();
        let own = properties.iter().filter(|property| property.owner_type() == element.type_());
        let real: BTreeMap<_, _> =
            own.map(|p| (p.name().to_owned(), default(&element, p))).collect();

        let section = page.split_once(&format!("\n## {name}\n")).unwrap().1;
        let table = section.split_once("| Property |").unwrap().1.split("\n\n").next().unwrap();
        let rows = table.lines().skip(2).map(|row| row.replace('`', ""));
        let listed = rows.flat_map(|row| {
            let cells: Vec<&str> = row.split('|').map(str::trim).collect();
            cells[1]
                .split(", ")
                .map(|name| (name.to_owned(), cells[2].to_owned()))
                .collect::<Vec<_>>()
        });
        assert_eq!(listed.collect::<BTreeMap<_, _>>(), real, "{name}");
    }
}
