//! `taiorun` with one more scheme: `lamp:MILLISECONDS` tests a lamp that runs in this process.

use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::{process::ExitCode, thread, time::Duration};
use taio::adapter::{Adapter, Seen, Setup};
use taio::{Error, Result};

struct Lamp {
    presses: Sender<()>,
    lights: Receiver<&'static str>,
}

impl Adapter for Lamp {
    fn send(&mut self, _press: &str) -> Result<()> {
        self.presses.send(()).map_err(|_| Error::adapter("the lamp has stopped"))
    }

    fn look(&mut self) -> Result<Seen> {
        Ok(match self.lights.try_recv() {
            Ok(output) => Seen::Output(output.to_owned()),
            Err(TryRecvError::Empty) => Seen::Nothing,
            Err(TryRecvError::Disconnected) => Seen::Gone("the lamp has stopped".to_owned()),
        })
    }
}

async fn open(setup: Setup) -> Result<Lamp> {
    let lit = setup.target().parse().map_err(|_| Error::input("write lamp:MILLISECONDS"))?;
    let ((presses, pressed), (light, lights)) = (channel(), channel());
    thread::spawn(move || {
        pressed.iter().try_for_each(|()| {
            light.send("on")?;
            thread::sleep(Duration::from_millis(lit));
            light.send("off")
        })
    });
    Ok(Lamp { presses, lights })
}

fn main() -> ExitCode {
    taio::cli::Taiorun::new().scheme("lamp", open).main()
}
