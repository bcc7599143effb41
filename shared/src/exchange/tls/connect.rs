//! Connections for gRPC, each made with the credentials of that moment.

use std::collections::VecDeque;
use std::error::Error;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use hyper_util::rt::TokioIo;
use rustls::ServerConfig;
use rustls::pki_types::ServerName;
use tokio::io::{copy, sink};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use tokio_rustls::server::TlsStream;
use tokio_rustls::{TlsAcceptor, TlsConnector};
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::{Channel, Endpoint, Uri};

use super::certificate::CertificateInfo;
use super::credentials::Credentials;
use crate::tuning::{CALL_TIME, HANDSHAKE_TIME, MOST_HANDSHAKES, PAUSE_AFTER_ERROR};

/// Connects to `HOST:PORT`. The error says why not, down to its root.
pub async fn connect(address: &str, credentials: &Credentials) -> Result<Channel, String> {
    let host = address.rsplit_once(':').map_or(address, |(host, _)| host).trim_matches(['[', ']']);
    let host = ServerName::try_from(host.to_owned()).map_err(|error| cause(&error))?;
    let (target, tls) = (address.to_owned(), TlsConnector::from(credentials.client.clone()));
    let connector = tower::service_fn(move |_: Uri| {
        let (target, host, tls) = (target.clone(), host.clone(), tls.clone());
        async move {
            let socket = TcpStream::connect(target).await?;
            socket.set_nodelay(true)?;
            tls.connect(host, socket).await.map(TokioIo::new)
        }
    });
    let secure: Uri = format!("https://{address}").parse().map_err(|error| cause(&error))?;
    // Told `https`, tonic would add TLS of its own on top of the connector's.
    let endpoint = Endpoint::from_shared(format!("http://{address}")).map_err(|error| cause(&error))?;
    let endpoint = endpoint.origin(secure).connect_timeout(HANDSHAKE_TIME).timeout(CALL_TIME);
    endpoint.connect_with_connector(connector).await.map_err(|error| cause(&error))
}

/// The root of an error, since the outer layers say only "transport error".
pub fn cause(error: &(dyn Error + 'static)) -> String {
    let root = std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error);
    root.downcast_ref::<tonic::Status>().map_or_else(|| root.to_string(), |status| status.message().into())
}

/// The connections that pass the handshake. `tell` hears of each peer's certificate, or why it was refused.
pub(crate) fn accept(
    listener: TcpListener,
    config: impl Fn() -> Arc<ServerConfig> + Send + 'static,
    tell: impl Fn(SocketAddr, Result<CertificateInfo, String>) + Clone + Send + 'static,
) -> ReceiverStream<io::Result<TlsStream<TcpStream>>> {
    let (passed, connections) = mpsc::channel(1);
    tokio::spawn(async move {
        let mut handshakes: VecDeque<JoinHandle<()>> = VecDeque::new();
        while !passed.is_closed() {
            let Ok((socket, peer)) = listener.accept().await else {
                sleep(PAUSE_AFTER_ERROR).await;
                continue;
            };
            handshakes.retain(|handshake| !handshake.is_finished());
            if handshakes.len() >= MOST_HANDSHAKES {
                handshakes.pop_front().inspect(JoinHandle::abort);
            }
            let _ = socket.set_nodelay(true);
            let (tls, passed, tell) = (TlsAcceptor::from(config()), passed.clone(), tell.clone());
            handshakes.push_back(tokio::spawn(async move {
                match timeout(HANDSHAKE_TIME, tls.accept(socket).into_fallible()).await {
                    Ok(Ok(stream)) => {
                        let leaf = stream.get_ref().1.peer_certificates().and_then(<[_]>::first);
                        leaf.and_then(CertificateInfo::of).into_iter().for_each(|info| tell(peer, Ok(info)));
                        let _ = passed.send(Ok(stream)).await;
                    }
                    Ok(Err((error, mut socket))) if error.kind() == io::ErrorKind::InvalidData => {
                        tell(peer, Err(cause(&error)));
                        // Closing on unread bytes would reset the connection, and lose the alert that says why.
                        let _ = timeout(HANDSHAKE_TIME, copy(&mut socket, &mut sink())).await;
                    }
                    // A port probe that says nothing is no refusal.
                    _ => {}
                }
            }));
        }
    });
    ReceiverStream::new(connections)
}
