//! `taio draw`.

use super::exit::{Exit, say};
use super::model::{ModelArgs, warn};
use super::progress::with_progress;
use super::resources::ResourceArgs;
use crate::error::{Error, Result};
use crate::files;
use crate::format::{PurposeSource, Source, read_spec};
use crate::generate;
use crate::report::draw::{Drawing, MAX_NODES};
use crate::testcase::{Test, TestReader};
use std::path::{Path, PathBuf};

/// Draws a model, its product with a purpose, its game, or a test case, as SVG or DOT
#[derive(clap::Args)]
#[command(after_help = "Examples:
  taio draw examples/cache/cache.taio -o cache.svg
  taio draw examples/paper/paper.taio --goal 'a? b!' --format dot")]
pub struct Args {
    /// A specification, or a test case
    file: PathBuf,
    /// Draw the specification's product with this purpose
    #[arg(long, value_name = "FILE", conflicts_with = "goal")]
    purpose: Option<PathBuf>,
    /// Draw the product with the purpose "these actions in this order, others allowed between"
    #[arg(long, value_name = "ACTIONS")]
    goal: Option<String>,
    /// Draw the determinization game, of the product if there is a purpose
    #[arg(long)]
    game: bool,
    /// Draw the processes, with the channels and variables between them
    #[arg(long, conflicts_with_all = ["purpose", "goal", "game"])]
    processes: bool,
    /// Where to write the drawing [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to write [default: what the output's name ends in, or else svg]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// The most nodes to draw; ten times as many edges are allowed
    #[arg(long, value_name = "N", default_value_t = MAX_NODES)]
    max_nodes: usize,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    resources: ResourceArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A picture for a browser
    Svg,
    /// Input for Graphviz
    Dot,
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_string_lossy().to_lowercase())
}

impl Args {
    pub fn run(self) -> Result<Exit> {
        let format = self.format()?;
        let drawing = self.drawing()?;
        let text = match format {
            Format::Svg => drawing.to_svg()?.into_string(),
            Format::Dot => drawing.to_dot(),
        };
        match &self.output {
            Some(path) => files::write(path, text.as_bytes())?,
            None => say(text.trim_end())?,
        }
        Ok(Exit::Success)
    }

    fn format(&self) -> Result<Format> {
        match (self.format, self.output.as_deref().and_then(extension).as_deref()) {
            (Some(format), _) => Ok(format),
            (None, None | Some("svg")) => Ok(Format::Svg),
            (None, Some("dot" | "gv")) => Ok(Format::Dot),
            (None, Some(other)) => Err(Error::input(format!("cannot draw a `.{other}` file"))
                .help("end the name in .svg or .dot, or choose with --format")),
        }
    }

    fn drawing(&self) -> Result<Drawing> {
        // A test case may be far larger than a model may be.
        if extension(&self.file).as_deref() == Some("json") && !Source::is_project(&self.file) {
            return self.test_case(&TestReader::default().open(&self.file)?);
        }
        let source = self.model.source(&self.file)?;
        let text = source.text();
        if Test::is_json(text) {
            return self.test_case(&TestReader::default().read(source.path(), text)?);
        }
        if self.processes {
            return Drawing::of_processes(&source, self.max_nodes);
        }
        let model = read_spec(&source).inspect(warn)?;
        let purpose = match &self.purpose {
            Some(path) => Some(PurposeSource::Model(self.model.source(path)?)),
            None => self.goal.clone().map(PurposeSource::Goal),
        };
        if self.game {
            let options = self.resources.options();
            let arena = with_progress("playing the game", |progress| {
                generate::arena(&model, purpose.as_ref(), &options, progress)
            })?;
            return Drawing::of_game(&arena, self.max_nodes);
        }
        let automaton = match purpose {
            Some(purpose) => model.read_product(&purpose)?,
            None => model.automaton(),
        };
        Drawing::of_automaton(&*automaton, self.max_nodes)
    }

    fn test_case(&self, test: &Test) -> Result<Drawing> {
        if self.processes {
            return Drawing::of_processes(test.specification(), self.max_nodes);
        }
        let Test::Case(test) = test else {
            let error = Error::input("is a walk, which has no automaton of its own");
            return Err(error.in_file(self.file.display()).help("draw its specification"));
        };
        if self.purpose.is_some() || self.goal.is_some() || self.game {
            return Err(Error::input("is a test case, which has its purpose already")
                .in_file(self.file.display())
                .help("leave out --purpose, --goal and --game, or draw the specification"));
        }
        Drawing::of_test_case(test, self.max_nodes)
    }
}
