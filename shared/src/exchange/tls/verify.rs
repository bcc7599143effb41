//! The usual checks of a certificate, and then of its key against the pins.

use std::fmt;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::WebPkiSupportedAlgorithms;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{CertificateError, DigitallySignedStruct, Error, OtherError, RootCertStore, SignatureScheme};

use super::certificate::CertificateInfo;

/// Trusts a peer whose certificate is valid, is from the authority and, if there are pins, has a pinned key.
#[derive(Debug)]
pub(super) struct PeerVerifier {
    pub roots: Arc<RootCertStore>,
    pub clients: Arc<dyn ClientCertVerifier>,
    pub pins: Option<Vec<String>>,
    pub algorithms: WebPkiSupportedAlgorithms,
}

#[derive(thiserror::Error)]
#[error("its key {0} is not in peer.pin")]
struct NotPinned(String);

// rustls shows an error of ours by its `Debug` form.
impl fmt::Debug for NotPinned {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl PeerVerifier {
    fn check_pin(&self, certificate: &CertificateDer<'_>) -> Result<(), Error> {
        let Some(pins) = &self.pins else { return Ok(()) };
        let pin = CertificateInfo::of(certificate).ok_or(CertificateError::BadEncoding)?.pin;
        if pins.contains(&pin) {
            return Ok(());
        }
        Err(CertificateError::Other(OtherError(Arc::new(NotPinned(pin)))).into())
    }
}

/// What both ends check alike: the signature of a handshake, in each version of TLS.
macro_rules! handshake_signatures {
    ($($verify:ident),*) => {
        $(fn $verify(
            &self,
            message: &[u8],
            certificate: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            rustls::crypto::$verify(message, certificate, signature, &self.algorithms)
        })*

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            self.algorithms.supported_schemes()
        }
    };
}

impl ClientCertVerifier for PeerVerifier {
    fn root_hint_subjects(&self) -> &[rustls::DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        let verified = self.clients.verify_client_cert(certificate, intermediates, now)?;
        self.check_pin(certificate).map(|()| verified)
    }

    handshake_signatures!(verify_tls12_signature, verify_tls13_signature);
}

impl ServerCertVerifier for PeerVerifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let (parsed, algorithms) = (ParsedCertificate::try_from(certificate)?, self.algorithms.all);
        verify_server_cert_signed_by_trust_anchor(&parsed, &self.roots, intermediates, now, algorithms)?;
        // A pin says more than a name does, and still holds behind a firewall that translates addresses.
        match self.pins {
            Some(_) => self.check_pin(certificate)?,
            None => verify_server_name(&parsed, host)?,
        }
        Ok(ServerCertVerified::assertion())
    }

    handshake_signatures!(verify_tls12_signature, verify_tls13_signature);
}
