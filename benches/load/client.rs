//! One kept-alive connection, as light as can be, since it shares the processor with the server.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use crate::Result;

pub struct Client {
    stream: TcpStream,
    buffer: Vec<u8>,
    pub origin: String,
}

pub struct Reply {
    /// As `name=value`.
    pub cookie: Option<String>,
    pub location: Option<String>,
    pub body: Vec<u8>,
}

impl Client {
    pub fn connect(port: u16) -> Result<Self> {
        let stream = TcpStream::connect(("127.0.0.1", port))?;
        stream.set_nodelay(true)?;
        Ok(Self { stream, buffer: vec![0; 1 << 18], origin: format!("http://localhost:{port}") })
    }

    /// `headers` are whole lines.
    pub fn get(&mut self, path: &str, headers: &str) -> Result<Reply> {
        self.exchange(&format!("GET {path} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n"))
    }

    pub fn post(&mut self, path: &str, headers: &str, body: &str) -> Result<Reply> {
        let usual = format!("Host: localhost\r\nOrigin: {}\r\nContent-Length: {}\r\n", self.origin, body.len());
        self.exchange(&format!("POST {path} HTTP/1.1\r\n{usual}{headers}\r\n{body}"))
    }

    /// A refusal is an error.
    fn exchange(&mut self, request: &str) -> Result<Reply> {
        self.stream.write_all(request.as_bytes())?;
        let mut filled = 0;
        loop {
            match self.stream.read(&mut self.buffer[filled..])? {
                0 => return Err("the answer was cut short, or too long".into()),
                more => filled += more,
            }
            if let Some(reply) = parse(&self.buffer[..filled])? {
                return Ok(reply);
            }
        }
    }
}

/// `None` until the whole answer is there.
fn parse(bytes: &[u8]) -> Result<Option<Reply>> {
    let mut headers = [httparse::EMPTY_HEADER; 32];
    let mut response = httparse::Response::new(&mut headers);
    let httparse::Status::Complete(head) = response.parse(bytes)? else { return Ok(None) };
    if response.code.is_none_or(|code| code >= 400) {
        return Err(String::from_utf8_lossy(bytes).into());
    }
    let header = |name| str::from_utf8(response.headers.iter().find(|header| header.name == name)?.value).ok();
    let length: usize = header("content-length").unwrap_or("0").parse()?;
    let cookie = header("set-cookie").and_then(|line| line.split(';').next()).map(str::to_owned);
    let location = header("location").map(str::to_owned);
    Ok(bytes.get(head..head + length).map(|body| Reply { cookie, location, body: body.to_vec() }))
}
