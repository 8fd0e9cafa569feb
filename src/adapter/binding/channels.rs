//! Reading what each channel of a binding has of its own: framing, `ignore` and set-up.

use super::frame_end::{self, LARGEST_FRAME};
use super::pattern::{Pattern, template};
use super::scope::Scope;
use super::{Binding, Channel, Exchange, MAIN, Template};
use crate::document::Node;
use crate::error::{Error, Result};
use crate::time;

/// The keys that stand at the top of the file for the main channel, and in `[channels.NAME]`.
pub const KEYS: [&str; 6] = ["open", "framing", "max_frame", "frame_time", "ignore", "setup"];

/// The index of the channel that `node` names. A new one starts with the settings of the main one.
pub fn named(binding: &mut Binding, node: Option<&Node>) -> Result<usize> {
    node.map_or(Ok(MAIN), |node| node.string(|name| index(binding, name)))
}

fn index(binding: &mut Binding, name: &str) -> Result<usize> {
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
        return Err(Error::input("a channel's name has letters, digits, `_` and `-`"));
    }
    let channels = &mut binding.channels;
    Ok(channels.iter().position(|channel| channel.name == name).unwrap_or_else(|| {
        let (name, main) = (name.to_owned(), channels[MAIN].clone());
        channels.push(Channel {
            name,
            opens_at_start: true,
            on_close: None,
            on_accept: None,
            rules: Vec::new(),
            ..main
        });
        channels.len() - 1
    }))
}

/// Reads the `main` channel's keys, and the `tables` of the others.
pub fn read(
    binding: &mut Binding,
    main: [Option<Node>; KEYS.len()],
    tables: Option<Node>,
    scope: Scope,
) -> Result<()> {
    let mut exchanges = configure(&mut binding.channels[MAIN], main, scope)?
        .into_iter()
        .map(|node| (MAIN, node))
        .collect::<Vec<_>>();
    for table in tables.as_ref().map_or(Ok(Vec::new()), Node::entries)? {
        let channel = index(binding, table.key).map_err(|error| table.place_key(error))?;
        if channel == MAIN {
            let error = Error::input("the keys of the main channel stand at the top of the file");
            return Err(table.place_key(error));
        }
        let own = configure(&mut binding.channels[channel], table.fields(KEYS)?, scope)?;
        exchanges.extend(own.into_iter().map(|node| (channel, node)));
    }
    exchanges.sort_by_key(|(_, node)| node.position());
    for (channel, node) in exchanges {
        let exchange = exchange(binding, channel, &node, scope)?;
        binding.setup.push(exchange);
    }
    Ok(())
}

/// Gives the channel's exchanges, still to be read.
fn configure<'a>(
    channel: &mut Channel,
    [open, framing, max_frame, frame_time, ignore, setup]: [Option<Node<'a>>; KEYS.len()],
    scope: Scope,
) -> Result<Vec<Node<'a>>> {
    if let Some(node) = open {
        channel.opens_at_start = node.boolean()?;
    }
    if let Some(node) = framing {
        channel.framing.end = frame_end::read(&node, scope)?;
    }
    if let Some(node) = max_frame {
        channel.framing.max_frame = node.integer(1..=LARGEST_FRAME)? as usize;
    }
    if let Some(node) = frame_time {
        channel.framing.frame_time = Some(time::duration(node.string(time::parse)?));
    }
    if let Some(list) = ignore {
        let patterns = list.items()?.into_iter().map(|node| ignored(&node, scope));
        channel.ignore = patterns.collect::<Result<_>>()?;
    }
    setup.as_ref().map_or(Ok(Vec::new()), Node::items)
}

/// An entry of `ignore`, and the reply to it.
fn ignored(node: &Node, scope: Scope) -> Result<(Pattern, Option<Template>)> {
    if node.as_str().is_some() {
        return Ok((Pattern::read(node, 0, scope)?, None));
    }
    let (pattern, reply) = match node.fields(["match", "hex", "reply", "reply_hex"])? {
        [Some(pattern), None, text, hex] | [None, Some(pattern), text, hex]
            if text.is_none() || hex.is_none() =>
        {
            (pattern, text.or(hex))
        }
        _ => {
            let what = "this takes exactly one of match, hex, and at most one of reply, reply_hex";
            return Err(node.place(Error::input(what)));
        }
    };
    Ok((Pattern::read(&pattern, 0, scope)?, reply.map(|it| template(&it, scope)).transpose()?))
}

fn exchange(binding: &mut Binding, own: usize, node: &Node, scope: Scope) -> Result<Exchange> {
    let [text, hex, expect, retry, framing, channel] =
        node.fields(["send", "hex", "expect", "retry", "framing", "channel"])?;
    if let (Some(_), Some(_), _) | (None, None, None) = (&text, &hex, &expect) {
        let error = Error::input("an exchange has `send` or `hex`, `expect`, or one of each");
        return Err(node.place(error));
    }
    let send = text.or(hex);
    if let Some(retry) = retry.as_ref().filter(|_| send.is_none() || expect.is_none()) {
        return Err(retry.place_key(Error::input("`retry` needs a request and `expect`")));
    }
    let pattern = |node: Option<Node>| node.map(|it| Pattern::read_either(&it, scope)).transpose();
    Ok(Exchange {
        channel: if channel.is_some() { named(binding, channel.as_ref())? } else { own },
        send: send.map(|node| template(&node, scope)).transpose()?,
        expect: pattern(expect)?,
        retry: pattern(retry)?,
        framing: framing.map(|node| frame_end::read(&node, scope)).transpose()?,
    })
}
