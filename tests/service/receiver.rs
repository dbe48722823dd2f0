//! A webhook receiver on the loopback address, which answers as the test tells it to.

use std::{
    collections::HashMap,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
    thread,
};

use serde_json::Value;

use crate::harness::eventually;

/// A reply that makes the receiver keep the connection open without answering.
pub const SILENCE: &str = "";

#[derive(Clone)]
pub struct Message {
    pub headers: HashMap<String, String>,
    pub body: Value,
}

#[derive(Default)]
struct Record {
    connections: usize,
    messages: Vec<Message>,
}

pub struct Receiver {
    pub origin: String,
    record: Arc<Mutex<Record>>,
}

impl Receiver {
    /// Starts a receiver that gives these replies in order, and then repeats the last one. Each
    /// reply is a status, optionally followed by header lines.
    pub fn answering(replies: &[&str]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let receiver = Self { origin: format!("http://{}", listener.local_addr().unwrap()), record: Arc::default() };
        let record = Arc::clone(&receiver.record);
        let replies: Vec<_> = replies.iter().map(|&reply| reply.to_owned()).collect();
        thread::spawn(move || {
            let mut kept_open = Vec::new();
            for (index, mut stream) in listener.incoming().flatten().enumerate() {
                record.lock().unwrap().connections += 1;
                let message = read_message(&stream);
                record.lock().unwrap().messages.extend(message);
                match replies[index.min(replies.len() - 1)].as_str() {
                    SILENCE => kept_open.push(stream),
                    reply => drop(write!(stream, "HTTP/1.1 {reply}\r\nContent-Length: 0\r\n\r\n")),
                }
            }
        });
        receiver
    }

    pub fn connections(&self) -> usize {
        self.record.lock().unwrap().connections
    }

    /// Waits until at least `count` messages have arrived, and returns all of them.
    #[track_caller]
    pub fn messages(&self, count: usize) -> Vec<Message> {
        let enough = || Some(self.record.lock().unwrap().messages.clone()).filter(|messages| messages.len() >= count);
        eventually(&format!("{count} messages have come"), enough)
    }
}

fn read_message(stream: &TcpStream) -> Option<Message> {
    let mut reader = BufReader::new(stream);
    let head = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let headers: HashMap<_, _> = head
        .filter_map(|line| line.split_once(": ").map(|(name, value)| (name.to_owned(), value.to_owned())))
        .collect();
    let body = serde_json::from_reader(reader.take(headers.get("content-length")?.parse().ok()?)).ok()?;
    Some(Message { headers, body })
}
