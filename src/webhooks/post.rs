//! Sends one webhook request, signed as the Standard Webhooks specification describes.

use std::{error::Error, time::Duration};

use anyhow::{Context, Result, ensure};
use axum::http::{Request, StatusCode, header};
use base64::{Engine, engine::general_purpose::STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::{
    client::legacy::{
        Client,
        connect::{HttpConnector, dns::GaiResolver},
    },
    rt::TokioExecutor,
};
use rustls::{
    ClientConfig, RootCertStore,
    pki_types::{CertificateDer, pem::PemObject},
};
use sha2::Sha256;

use super::Settings;
use crate::store::deliveries::Endpoint;

/// The reason why a message was not delivered. It never includes text from the receiver, because
/// the job's owner can read it.
pub(super) struct Undelivered {
    pub(super) reason: String,
    pub(super) retry_after: Option<Duration>,
    /// Whether the receiver answered 410 Gone, which asks for no further attempts.
    pub(super) is_final: bool,
}

impl Undelivered {
    fn because(reason: String) -> Self {
        Self { reason, retry_after: None, is_final: false }
    }

    fn from_error(error: impl Error + 'static) -> Self {
        let cause = std::iter::successors(Some(&error as &dyn Error), |&cause| cause.source()).last();
        Self::because(format!("the request failed: {}", cause.unwrap_or(&error)))
    }
}

/// An HTTP client that follows no redirects and uses no proxy, so that it connects only to the
/// URL's own origin.
pub(super) struct Poster {
    client: Client<HttpsConnector<HttpConnector>, String>,
    timeout: Duration,
}

impl Poster {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
        if let Some(path) = &settings.ca_file {
            let certificates = CertificateDer::pem_file_iter(path)
                .and_then(Iterator::collect::<Result<Vec<_>, _>>)
                .with_context(|| format!("cannot read webhooks.ca_file {}", path.display()))?;
            let (added, _) = roots.add_parsable_certificates(certificates);
            ensure!(added > 0, "webhooks.ca_file {} holds no certificate in PEM", path.display());
        }
        #[expect(deprecated, reason = "sqlx uses ring too, and the other provider is a large C build")]
        let provider = rustls::crypto::ring::default_provider();
        let tls = ClientConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_no_client_auth();
        let tcp = tcp_connector(GaiResolver::new(), settings.timeout());
        let connector =
            HttpsConnectorBuilder::new().with_tls_config(tls).https_or_http().enable_http1().wrap_connector(tcp);
        // Connections are not reused. Deliveries are usually far apart, and a connection that had
        // gone stale would waste an attempt.
        let client = Client::builder(TokioExecutor::new()).pool_max_idle_per_host(0).build(connector);
        Ok(Self { client, timeout: settings.timeout() })
    }

    /// Posts `body` to the endpoint. Only the status and the headers of the reply are read.
    pub(super) async fn post(&self, endpoint: &Endpoint, id: &str, body: String) -> Result<(), Undelivered> {
        let timestamp = chrono::Utc::now().timestamp();
        let request = Request::post(&endpoint.url)
            .header(header::CONTENT_TYPE, "application/json")
            .header(header::USER_AGENT, concat!("graphrefine/", env!("CARGO_PKG_VERSION")))
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", sign(&endpoint.signing_key, id, timestamp, &body))
            .body(body)
            .map_err(Undelivered::from_error)?;
        let reply = tokio::time::timeout(self.timeout, self.client.request(request))
            .await
            .map_err(|_| Undelivered::because(format!("there was no reply within {} s", self.timeout.as_secs())))?
            .map_err(Undelivered::from_error)?;
        let status = reply.status();
        if status.is_success() {
            return Ok(());
        }
        let advice = if status.is_redirection() { "; redirects are not followed" } else { "" };
        let seconds = reply.headers().get(header::RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
        Err(Undelivered {
            reason: format!("the receiver answered {}{advice}", status.as_u16()),
            retry_after: seconds.map(Duration::from_secs),
            is_final: status == StatusCode::GONE,
        })
    }
}

/// Returns a connector that tries a host's addresses in turn, and gives each an equal share of
/// `timeout`. Without a timeout it would never get past an address that does not answer.
fn tcp_connector<R>(resolver: R, timeout: Duration) -> HttpConnector<R> {
    let mut connector = HttpConnector::new_with_resolver(resolver);
    connector.enforce_http(false);
    connector.set_connect_timeout(Some(timeout));
    connector
}

/// Returns the value of the `webhook-signature` header, which is an HMAC-SHA256 of the id, the
/// timestamp and the body.
fn sign(key: &[u8], id: &str, timestamp: i64, body: &str) -> String {
    let mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    format!("v1,{}", STANDARD.encode(mac.chain_update(format!("{id}.{timestamp}.{body}")).finalize().into_bytes()))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::{convert::Infallible, future::ready};

    use tokio::net::{TcpListener, TcpSocket, TcpStream};
    use tower::{ServiceExt, service_fn};

    use super::*;

    #[tokio::test]
    async fn a_host_whose_first_address_is_silent_is_reached_at_its_second() {
        // Linux ignores new connections to a listener whose backlog is full.
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let silent = socket.listen(0).unwrap();
        let _fills_the_backlog = TcpStream::connect(silent.local_addr().unwrap()).await.unwrap();
        let answering = TcpListener::bind("127.0.0.1:0").await.unwrap();

        let addresses = [&silent, &answering].map(|listener| listener.local_addr().unwrap());
        let resolver = service_fn(move |_| ready(Ok::<_, Infallible>(addresses.into_iter())));
        let connect = tcp_connector(resolver, Duration::from_secs(2)).oneshot("http://hooks.test".parse().unwrap());
        let stream = tokio::time::timeout(Duration::from_secs(60), connect).await.unwrap().unwrap();
        assert_eq!(stream.inner().peer_addr().unwrap(), addresses[1]);
    }
}
