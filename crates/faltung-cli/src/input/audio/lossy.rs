//! Ogg Vorbis and MP3. symphonia passes over what it cannot place, so each packet is checked to be the next.

use std::io::{BufRead, BufReader, Read};

use anyhow::{Context, Result, ensure};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::formats::{FormatOptions, FormatReader};
use symphonia::core::packet::Packet;
use symphonia::default::formats::{MpaReader, OggReader};

use super::decoded::{Spool, decoder, stream};
use crate::input::samples::Class;
use crate::input::source::Source;
use crate::signal::Operand;

const OTHER_KIND: &str = "only one stream of Vorbis or MP3, of one or two channels, is read: \
    convert it to WAV or FLAC";
/// The first frame of an MP3 file may hold no sound, and padding may stand before it.
const LEAD_BYTES: u64 = 1 << 16;

pub fn open_ogg(source: &Source) -> Result<Operand> {
    let reader = OggReader::try_new(stream(source.reader(0)), FormatOptions::default());
    let mut expected = None;
    decode(&source.name, reader.context("the Ogg file is truncated or damaged")?, |packet| {
        let end = packet.pts.get().saturating_add_unsigned(packet.block_dur().get());
        expected.replace(end).is_none_or(|start| start == packet.pts.get())
    })
}

pub fn open_mp3(source: &Source, start: u64) -> Result<Operand> {
    let lead = source.bytes_at(start, LEAD_BYTES)?;
    let mut rest = None;
    let reader = MpaReader::try_new(stream(source.reader(start)), FormatOptions::default());
    let sound =
        decode(&source.name, reader.context("the MP3 file is truncated or damaged")?, |packet| {
            if rest.is_none() {
                let first = memchr::memmem::find(&lead, &packet.data);
                rest = first.map(|at| BufReader::new(source.reader(start + at as u64)));
            }
            let mut next = vec![0; packet.data.len()];
            rest.as_mut()
                .is_some_and(|rest| rest.read_exact(&mut next).is_ok() && *next == *packet.data)
        })?;
    let is_cut =
        rest.is_some_and(|mut rest| rest.fill_buf().is_ok_and(|x| x.first() == Some(&0xff)));
    ensure!(!is_cut, "the file is truncated: its last frame is not whole");
    Ok(sound)
}

fn decode(
    name: &str,
    mut reader: impl FormatReader,
    mut is_next: impl FnMut(&Packet) -> bool,
) -> Result<Operand> {
    let track = reader.tracks().first().context(OTHER_KIND)?.clone();
    let mut decoder = decoder(&track).context(OTHER_KIND)?;
    let parameters = decoder.codec_params().clone();
    let channels = parameters.channels.as_ref().map_or(0, Channels::count);
    // symphonia undoes the coupling of more than two channels of Vorbis wrongly.
    let is_plain = reader.tracks().len() == 1 && parameters.codec != CODEC_ID_FLAC;
    ensure!(is_plain && matches!(channels, 1 | 2), OTHER_KIND);
    let padding = track.padding.unwrap_or(0).into();
    let end = track.num_frames.map_or(i64::MAX, |frames| frames.saturating_add(padding) as i64);
    let mut spool = Spool::new(Class::Float, 4, channels)?;
    let mut bytes = Vec::new();
    loop {
        let frames = spool.frames;
        let damaged = || {
            format!(
                "the file is truncated or damaged at frame {frames}, or a second stream follows there"
            )
        };
        let Some(packet) = reader.next_packet().with_context(damaged)? else { break };
        ensure!(is_next(&packet) && packet.pts.get() < end, damaged());
        decoder.decode(&packet).with_context(damaged)?.copy_bytes_to_vec_interleaved(&mut bytes);
        spool.push(&bytes)?;
    }
    spool.finish(name, track.num_frames, parameters.sample_rate.unwrap_or(0), 0)
}
