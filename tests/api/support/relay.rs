//! Stands between the server and something that it calls, to count their turns or to go silent.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    sync::watch,
};

pub struct Relay {
    /// The address that it was given, with its own port.
    pub url: String,
    silent: watch::Sender<bool>,
    round_trips: Arc<AtomicUsize>,
}

impl Relay {
    pub async fn to(url: &str) -> Self {
        let (listener, mut url) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), url::Url::parse(url).unwrap());
        let target = (url.host_str().unwrap().to_owned(), url.port().unwrap_or(5432));
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        let relay = Self { url: url.into(), silent: watch::Sender::new(false), round_trips: Arc::default() };
        let (silent, round_trips) = (relay.silent.subscribe(), relay.round_trips.clone());
        tokio::spawn(async move {
            while let Ok((caller, _)) = listener.accept().await {
                tokio::spawn(carry(caller, target.clone(), silent.clone(), round_trips.clone()));
            }
        });
        relay
    }

    /// While silent it accepts connections and passes nothing on. Afterwards it hangs up on those that it held.
    pub fn set_silent(&self, silent: bool) {
        self.silent.send_replace(silent);
    }

    pub fn take_round_trips(&self) -> usize {
        self.round_trips.swap(0, Ordering::SeqCst)
    }
}

async fn carry(
    mut caller: TcpStream,
    target: (String, u16),
    mut silent: watch::Receiver<bool>,
    round_trips: Arc<AtomicUsize>,
) -> Option<()> {
    let mut callee = TcpStream::connect(target).await.ok()?;
    caller.set_nodelay(true).and(callee.set_nodelay(true)).ok()?;
    let (mut question, mut answer, mut asked) = (vec![0; 1 << 16], vec![0; 1 << 16], false);
    loop {
        let (length, is_question) = tokio::select! {
            length = caller.read(&mut question) => (length, true),
            length = callee.read(&mut answer) => (length, false),
        };
        let length = length.ok().filter(|length| *length > 0)?;
        if *silent.borrow() {
            return silent.wait_for(|silent| !silent).await.ok().map(drop);
        }
        round_trips.fetch_add(usize::from(is_question && !asked), Ordering::SeqCst);
        asked = is_question;
        let (to, bytes) = if is_question { (&mut callee, &question) } else { (&mut caller, &answer) };
        to.write_all(&bytes[..length]).await.ok()?;
    }
}
