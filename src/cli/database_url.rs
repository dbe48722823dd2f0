//! Parses the database URL. Where sqlx and libpq differ in a way that affects security, this module
//! follows libpq. It also explains the errors for settings that libpq accepts but sqlx does not.

use std::{env, fs::File};

use anyhow::{Context, Result, ensure};
use sqlx::{
    ConnectOptions,
    postgres::{PgConnectOptions, PgSslMode},
};
use url::Url;

/// The names under which sqlx takes the file of trusted certificates.
const ROOT_CERTIFICATE: [&str; 3] = ["sslrootcert", "ssl-root-cert", "ssl-ca"];

/// The other parameters that sqlx takes, apart from those of the form `options[NAME]`.
const OTHER_PARAMETERS: [&str; 15] = [
    "application_name",
    "dbname",
    "host",
    "hostaddr",
    "options",
    "password",
    "port",
    "ssl-cert",
    "ssl-key",
    "ssl-mode",
    "sslcert",
    "sslkey",
    "sslmode",
    "statement-cache-capacity",
    "user",
];

const EXPECTED_FORM: &str = "the database URL must look like postgres://user:password@host/name";

/// Parses a database URL. No error and no log line quotes a parameter that may be a secret.
pub(super) fn parse(text: &str) -> Result<PgConnectOptions> {
    ensure!(
        !lists_several_hosts(text),
        "the database URL lists several hosts, but only one is supported. Give a name or a proxy that always leads to \
         the primary; after a failover the service connects to it again"
    );
    let mut url = Url::parse(text).context(EXPECTED_FORM)?;
    let mut root_certificate = env::var("PGSSLROOTCERT").ok();
    let mut kept = Vec::new();
    for (name, value) in url.query_pairs().into_owned() {
        if ROOT_CERTIFICATE.contains(&&*name) {
            root_certificate = Some(value);
        } else if OTHER_PARAMETERS.contains(&&*name) || name.starts_with("options[") {
            kept.push((name, value));
        } else if name == "sslpassword" {
            tracing::warn!("sslpassword is ignored, so sslkey must not be encrypted; `openssl pkey` decrypts a key");
        } else {
            // sqlx would log an unknown parameter with its value, which may be a secret, so we log only
            // its name.
            tracing::warn!(parameter = name, "ignoring an unknown parameter of the database URL");
        }
    }
    url.query_pairs_mut().clear().extend_pairs(kept);
    let server = PgConnectOptions::from_url(&url).context(EXPECTED_FORM)?;
    match root_certificate.filter(|root| !root.is_empty()) {
        Some(root) => verified_by(server, &root),
        None => Ok(server),
    }
}

/// Returns whether the URL has a list of hosts, in its authority or in a parameter.
fn lists_several_hosts(url: &str) -> bool {
    let (address, query) = url.split_once('?').unwrap_or((url, ""));
    let authority = address.split('/').nth(2).unwrap_or_default();
    let hosts = authority.rsplit('@').next().unwrap_or_default();
    // A host that begins with a slash is a socket's folder, whose name may have a comma.
    let is_list = |value: &str| value.contains(',') && !value.starts_with('/') && !value.starts_with('%');
    let mut parameters = form_urlencoded::parse(query.as_bytes());
    is_list(hosts) || parameters.any(|(name, value)| matches!(&*name, "host" | "hostaddr" | "port") && is_list(&value))
}

/// Applies `sslrootcert`. As in libpq, giving a file makes `sslmode=require` verify the server's
/// certificate, and the word `system` means full verification by the public authorities.
fn verified_by(server: PgConnectOptions, root: &str) -> Result<PgConnectOptions> {
    if root == "system" {
        // The empty list replaces the file named `system` that sqlx takes from the environment.
        return Ok(server.ssl_root_cert_from_pem(Vec::new()).ssl_mode(PgSslMode::VerifyFull));
    }
    let mode = match server.get_ssl_mode() {
        PgSslMode::Require | PgSslMode::VerifyCa => PgSslMode::VerifyCa,
        PgSslMode::VerifyFull => PgSslMode::VerifyFull,
        PgSslMode::Disable | PgSslMode::Allow | PgSslMode::Prefer => return Ok(server),
    };
    // sqlx lets the environment variable hold the certificates themselves.
    if root.trim_start().starts_with("-----BEGIN") {
        return Ok(server.ssl_root_cert_from_pem(root.into()).ssl_mode(mode));
    }
    File::open(root).with_context(|| format!("cannot read sslrootcert {root}"))?;
    Ok(server.ssl_root_cert(root).ssl_mode(mode))
}

/// Returns what to do about a failure to set up TLS, if its cause is a common one. The causes are
/// recognised by their text, because rustls does not export the types of all of them.
pub(super) fn tls_advice(error: &str) -> Option<&'static str> {
    const ADVICE: [(&str, &str); 5] = [
        (
            "UnsupportedCertVersion",
            "the server's certificate is of X.509 version 1, which is not supported. Issue it again with a \
             subjectAltName, which makes it version 3",
        ),
        (
            "CaUsedAsEndEntity",
            "the server's certificate is marked as an authority, as a self-signed one is by default. Issue it again \
             with `-addext basicConstraints=CA:FALSE`, or use sslmode=require without sslrootcert to encrypt without \
             verifying",
        ),
        ("UnknownIssuer", "no trusted authority signed the server's certificate. Name the one that did in sslrootcert"),
        (
            "not valid for name",
            "the server's certificate does not have the URL's host in its subjectAltName. Connect by a name that it \
             has, or use sslmode=verify-ca",
        ),
        ("no keys found", "sslkey must be a key in PEM that is not encrypted; `openssl pkey` decrypts a key"),
    ];
    ADVICE.into_iter().find(|(cause, _)| error.contains(cause)).map(|(_, advice)| advice)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_comma_between_hosts_makes_a_list() {
        for url in ["postgres://a,b/x", "postgres://u:p@a:1,b:2/x", "postgres:///x?host=a,b", "postgres://a?port=1,2"] {
            assert!(lists_several_hosts(url), "{url}");
        }
        for url in ["postgres://u:p,q@a/x,y", "postgres:///x?host=/run/a,b", "postgres://a/x?options=-c%20b=c,d"] {
            assert!(!lists_several_hosts(url), "{url}");
        }
    }

    #[test]
    fn known_parameters_keep_their_values() {
        let server = parse("postgres:///x?host=/run/a%20b&user=c%26d&unknown=1&options[search_path]=e").unwrap();
        assert_eq!((server.get_socket(), server.get_username()), (Some(&"/run/a b".into()), "c&d"));
        assert!(server.get_options().unwrap().contains("search_path=e"));
    }
}
