//! The runs of a log, for reports that are made afterwards.

use super::html::Page;
use crate::error::Result;
use crate::run::log::{Entry, Lines, Reader, Status, Summary};
use std::collections::BTreeMap;

/// The runs in the order in which they ended. Each is also added to `page`, with its events.
pub fn summaries(lines: Lines, mut page: Option<&mut Page>) -> Result<Vec<Summary>> {
    let (mut reader, mut open, mut ended) = (Reader::new(lines), BTreeMap::new(), Vec::new());
    while let Some((run, entry)) = reader.next()? {
        match (entry, open.get_mut(&run)) {
            (Entry::Begin { name, plan, settings }, _) => {
                // This is reported if the log has no later summary, as when the runner was killed.
                let summary = Summary {
                    name,
                    specification: plan.specification().signature().name.clone(),
                    seed: settings.seed,
                    status: Status::Inconc,
                    at: Some(0),
                    explanation: "Inconc: the log ends before a verdict".into(),
                    ..Summary::default()
                };
                let details = page.as_mut().map(|page| page.begin(&plan, settings));
                open.insert(run, (summary.printable(), details));
            }
            (Entry::Event(event, raw), Some((_, Some(details)))) => {
                page.as_mut().expect("the details are of a page").observe(details, event, raw);
            }
            (Entry::End(end), Some((summary, _))) => {
                summary.status =
                    serde_json::from_value(end.verdict.into()).unwrap_or(Status::Error);
                (summary.at, summary.explanation) = (Some(end.at), end.explanation);
            }
            (Entry::Summary(summary), begun) => {
                // In joined logs, a run without a header may reuse the number of a killed run.
                let own = begun.is_some_and(|(begun, _)| begun.name == summary.name);
                let mut details = own.then(|| open.remove(&run)?.1).flatten();
                page.iter_mut().for_each(|page| page.add(&summary, details.take()));
                ended.push(*summary);
            }
            _ => {}
        }
    }
    for (summary, mut details) in open.into_values() {
        let summary = summary.printable();
        page.iter_mut().for_each(|page| page.add(&summary, details.take()));
        ended.push(summary);
    }
    Ok(ended)
}
