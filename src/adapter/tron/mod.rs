//! The tester's side of UPPAAL TRON's socket protocol, in real time.
//!
//! A channel is a family of actions, and the variables bound to it are their parameters.

mod channel;

use super::frames::{Arrival, Frames, died_within};
use super::framing::{Field, FrameEnd, Framing, Integer};
use super::setup::Setup;
use super::wire::Wire;
use super::{Adapter, Seen, family_of};
use crate::error::{Error, Result};
use crate::time;
use bytes::{Buf, BytesMut};
use channel::Channel;
use rustc_hash::FxHashMap;
use std::task::{Context, Poll};
use std::time::Instant;

/// The one error that we reply with. The session ends with it, and the runner explains it.
const REFUSED: i32 = -1;

pub struct Tron {
    frames: Frames,
    packets: FxHashMap<String, Vec<u8>>,
    channels: Vec<Channel>,
}

impl Tron {
    pub async fn open(wire: Wire) -> Result<Self> {
        let (setup, (packets, channels)) = (wire.setup.clone(), Default::default());
        let frames = Frames::new(wire, Framing::new(FrameEnd::Size(1)));
        let mut tron = Self { frames, packets, channels };
        setup.on_timeout("the TRON adapter did not ask to start".to_owned());
        let since = loop {
            tron.frames.framing.end = FrameEnd::Size(1);
            let (command, since) = tron.frames.find(|_| true).await?;
            let reply = match command[0] {
                64 => break since,
                127 => tron.take(4).await.map(|_| string("see the report of taiorun")),
                code => tron.configure(code, &setup).await.map(|n| n.to_be_bytes().to_vec()),
            };
            if let Err(error) = &reply {
                let refusal = [&REFUSED.to_be_bytes()[..], &string(error.message())].concat();
                let known = (1..=6).contains(&command[0]);
                let _ = tron.frames.write(if known { &refusal[..4] } else { &refusal });
            }
            tron.frames.write(&reply?)?;
        };
        tron.frames.start = tron.frames.start.max(since);
        tron.match_actions(&setup)?;
        let count = Field::Fixed(Integer::named("u16be")?);
        tron.frames.framing.end = FrameEnd::Length { offset: 4, field: count, scale: 4, adjust: 0 };
        tron.frames.write(&[0])?;
        Ok(tron)
    }

    /// Reads the rest of a command, and gives the number to reply with.
    async fn configure(&mut self, command: u8, setup: &Setup) -> Result<i32> {
        match command {
            1 | 2 => {
                let (family, is_input) = (self.take_string().await?, command == 1);
                let (kind, names) =
                    if is_input { ("input", setup.inputs()) } else { ("output", setup.outputs()) };
                let families = || names.iter().map(|name| family_of(name));
                if !families().any(|known| known == family) {
                    let what =
                        format!("the TRON adapter's {kind} `{family}` is none of the test's");
                    return Err(Error::adapter(what).suggest(&family, families()));
                }
                let declared = self.channels.iter().position(|channel| channel.family == family);
                let index = declared.unwrap_or_else(|| {
                    self.channels.push(Channel::new(family, is_input));
                    self.channels.len() - 1
                });
                Ok(index as i32 + 1)
            }
            3 | 4 => {
                let (id, name) = (self.take(4).await?.get_u32(), self.take_string().await?);
                let channel = self.channels.get_mut((id as usize).wrapping_sub(1));
                let channel = channel.filter(|channel| channel.is_input == (command == 3));
                let unknown =
                    format!("the TRON adapter binds `{name}` to an unknown channel, {id}");
                channel.ok_or_else(|| Error::adapter(unknown))?.bound.push(name);
                Ok(0)
            }
            5 => {
                let mut fields = self.take(8).await?;
                let micros = i64::from(fields.get_i32()) * 1_000_000 + i64::from(fields.get_i32());
                let (theirs, ours) = (micros * 1_000, time::nanos(setup.unit()));
                if theirs != ours {
                    let [theirs, ours] = [theirs, ours].map(time::exact);
                    let what =
                        format!("the TRON adapter's unit is {theirs}, and the test's {ours}");
                    return Err(Error::input(what).help(format!("run with --unit {theirs}")));
                }
                Ok(0)
            }
            // A test ends with its verdict, not after a number of units.
            6 => self.take(4).await.map(|_| 0),
            _ => Err(Error::adapter(format!("{command} is no command of the TRON protocol"))),
        }
    }

    async fn take(&mut self, size: usize) -> Result<BytesMut> {
        self.frames.framing.end = FrameEnd::Size(size);
        let (bytes, _) = self.frames.find(|_| true).await?;
        let cut_short = || Error::adapter("the TRON adapter hung up within a command");
        (bytes.len() == size).then_some(bytes).ok_or_else(cut_short)
    }

    async fn take_string(&mut self) -> Result<String> {
        let size = self.take(1).await?[0];
        Ok(String::from_utf8_lossy(&self.take(size.into()).await?).into_owned())
    }

    /// Matches the declared channels with the test's actions, and makes the packet of each input.
    fn match_actions(&mut self, setup: &Setup) -> Result<()> {
        let network = setup.config().model.as_ref().map(|model| model.network());
        for (names, is_input) in [(setup.inputs(), true), (setup.outputs(), false)] {
            let mut families = indexmap::IndexMap::<_, Vec<&str>>::new();
            names.iter().for_each(|name| families.entry(family_of(name)).or_default().push(name));
            for (family, actions) in families {
                let mut declared = (1_i32..).zip(&mut self.channels);
                let found =
                    declared.find(|(_, own)| own.family == family && own.is_input == is_input);
                let (id, channel) = found.ok_or_else(|| {
                    Error::adapter(format!("the TRON adapter does not declare `{family}`"))
                })?;
                channel.match_actions(&actions, network)?;
                for action in actions.into_iter().filter(|_| is_input) {
                    let numbers = channel.numbers(action);
                    let mut packet = id.to_be_bytes().to_vec();
                    packet.extend((numbers.len() as u16).to_be_bytes());
                    packet.extend(numbers.into_iter().flat_map(i32::to_be_bytes));
                    self.packets.insert(action.to_owned(), packet);
                }
            }
        }
        Ok(())
    }

    /// `packet` is whole.
    fn decode(&self, mut packet: &[u8]) -> Seen {
        let (id, _count) = (packet.get_u32(), packet.get_u16());
        let numbers: Vec<i32> = std::iter::from_fn(|| packet.try_get_i32().ok()).collect();
        let channel = self.channels.get((id as usize).wrapping_sub(1));
        channel.and_then(|channel| channel.output(&numbers)).map(Seen::Output).unwrap_or_else(
            || {
                let family = channel.map_or(format!("channel {id}"), |own| own.family.clone());
                let shown: Vec<_> = numbers.iter().take(16).map(i32::to_string).collect();
                Seen::Unexpected(super::action_name(&family, &shown))
            },
        )
    }
}

fn string(text: &str) -> Vec<u8> {
    let text = &text.as_bytes()[..text.len().min(255)];
    [&[text.len() as u8], text].concat()
}

impl Adapter for Tron {
    fn send(&mut self, input: &str) -> Result<()> {
        self.frames.write(&self.packets[input])
    }

    fn look(&mut self) -> Result<Seen> {
        Ok(match self.frames.look()? {
            Arrival::NothingBefore(instant) => Seen::NothingBefore(instant),
            Arrival::HangUp(how) => Seen::Gone(how),
            Arrival::Frame(packet) if self.frames.cut_short => died_within(&packet),
            Arrival::Frame(packet) => self.decode(&packet),
        })
    }

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.frames.poll_ready(context)
    }

    fn earliest_start(&self) -> Option<Instant> {
        Some(self.frames.start)
    }

    fn raw(&self) -> &[u8] {
        &self.frames.raw
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adapter::description::Description;
    use crate::adapter::medium::Medium;
    use crate::adapter::setup::Config;
    use std::io::{Read, Write};
    use std::os::unix::net::UnixStream;
    use std::time::Duration;

    async fn open(said: &[u8]) -> (Result<Tron>, UnixStream) {
        let names = |list: &str| list.split(' ').map(String::from).collect();
        let description = Description {
            target: String::new(),
            inputs: names("go(-1,up) go(-1,down)"),
            outputs: names("ok(false) ok(true)"),
            unit: Duration::from_secs(1),
            variables: Default::default(),
            connect_timeout: Duration::from_secs(10),
        };
        let setup = Setup::new(Config::of(description), false).unwrap();
        let (ours, mut theirs) = UnixStream::pair().unwrap();
        theirs.write_all(said).and_then(|()| theirs.shutdown(std::net::Shutdown::Write)).unwrap();
        let ends = (ours.try_clone().unwrap().into(), ours.into());
        (Tron::open(Wire::new(ends, Medium::Unix, Instant::now(), &setup).unwrap()).await, theirs)
    }

    const SESSION: &[u8] = b"\x01\x02go\x03\0\0\0\x01\x01n\x03\0\0\0\x01\x01d\
        \x02\x02ok\x04\0\0\0\x02\x01b\x05\0\0\0\0\0\x0f\x42\x40\x40\
        \0\0\0\x02\0\x01\0\0\0\x01\0\0\0\x02\0\x01\0\0\0\x05";

    #[tokio::test]
    async fn variables_carry_the_parameters() {
        let (tron, mut theirs) = open(SESSION).await;
        let mut tron = tron.unwrap();
        tron.send("go(-1,down)").unwrap();
        let mut heard = [0; 6 * 4 + 1 + 14];
        theirs.read_exact(&mut heard).unwrap();
        assert_eq!(heard[24..], *b"\0\0\0\0\x01\0\x02\xff\xff\xff\xff\0\0\0\x01");
        assert_eq!(tron.look().unwrap(), Seen::Output("ok(true)".into()));
        assert_eq!(tron.look().unwrap(), Seen::Output("ok(5)".into()));
    }

    #[tokio::test]
    async fn a_damaged_session_always_ends() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let mut said = SESSION[..random.usize(1..=SESSION.len())].to_vec();
            let at = random.usize(..said.len());
            said[at] = random.choice([0, 1, 3, 5, 6, 64, 127, 255]).unwrap();
            if let (Ok(mut tron), _theirs) = open(&said).await {
                assert!((0..said.len()).any(|_| matches!(tron.look(), Ok(Seen::Gone(_)) | Err(_))));
            }
        }
    }
}
