//! A daemon's two sets of keys, which follow their files without a restart.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use jiff::Timestamp;

use crate::exchange::tls::{CertificateInfo, Credentials};
use crate::input::fault::{Fault, Faults};
use crate::runtime::lock::lock;

const EXCHANGE: &str = "exchange";
const OPERATOR: &str = "operator";

pub(crate) struct Keyring {
    folder: PathBuf,
    /// For the exchange, and for the operator API.
    held: Mutex<[Credentials; 2]>,
    /// The certificate that the other company last connected with.
    peer: Mutex<Option<CertificateInfo>>,
}

impl Keyring {
    pub fn load(folder: &Path) -> Result<Self, Faults> {
        if !folder.is_dir() {
            let message = "there is no such folder of keys; make them with `cert`, or give --keys";
            return Err(Fault::new(message).file(folder).into());
        }
        let mut faults = Faults::new();
        let [exchange, operator] = read(folder).map(|read| faults.keep(read));
        let (exchange, operator) = exchange.zip(operator).ok_or(faults)?;
        operator.check_apart_from(&exchange)?;
        Ok(Self { folder: folder.into(), held: Mutex::new([exchange, operator]), peer: Mutex::default() })
    }

    pub fn exchange(&self) -> Credentials {
        lock(&self.held)[0].clone()
    }

    pub fn operator(&self) -> Credentials {
        lock(&self.held)[1].clone()
    }

    pub fn note_peer(&self, info: CertificateInfo) {
        *lock(&self.peer) = Some(info);
    }

    /// Each set that can be used replaces the one held, whatever is wrong with the other.
    pub fn reload(&self) -> Result<(), Faults> {
        let (mut faults, old) = (Faults::new(), lock(&self.held).clone());
        let [exchange, operator] = read(&self.folder).map(|read| faults.keep(read));
        let new = [exchange.unwrap_or_else(|| old[0].clone()), operator.unwrap_or_else(|| old[1].clone())];
        new[1].check_apart_from(&new[0])?;
        for (name, (new, old)) in [EXCHANGE, OPERATOR].into_iter().zip(new.iter().zip(&old)) {
            if (&new.certificates, &new.pins) != (&old.certificates, &old.pins) {
                tracing::info!(keys = name, valid_until = %new.certificates[0].1.valid_until, "keys reloaded");
            }
        }
        *lock(&self.held) = new;
        faults.or(())
    }

    /// The certificate that ends first.
    pub fn first_to_end(&self) -> Option<(String, Timestamp)> {
        let held = lock(&self.held);
        let own = held.iter().flat_map(|credentials| &credentials.certificates);
        let own = own.map(|(path, info)| (path.display().to_string(), info.valid_until));
        let peer =
            lock(&self.peer).as_ref().map(|info| ("the other side's certificate".into(), info.valid_until));
        own.chain(peer).min_by_key(|&(_, until)| until)
    }
}

fn read(folder: &Path) -> [Result<Credentials, Faults>; 2] {
    [Credentials::load_pinned(&folder.join(EXCHANGE)), Credentials::load(&folder.join(OPERATOR))]
}
