//! Tests of TLS to Postgres, and of the database URL's other parameters.

use std::{env, fs, process::Command};

use crate::{
    harness::{PROGRAM, Service, command},
    postgres::{Database, Postgres, as_owner_of},
    samples::quick_job,
};

const NEW_KEY: &str = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";

/// Starts a server, and makes two authorities and a certificate request for the server in its
/// folder. Outside CI it returns `None` if Postgres is built without TLS.
fn server_with_authorities() -> Option<Postgres> {
    let postgres = Postgres::start();
    let features = Command::new(postgres.program.with_file_name("pg_config")).arg("--configure").output();
    if features.is_ok_and(|features| !String::from_utf8_lossy(&features.stdout).contains("ssl")) {
        assert!(env::var_os("CI").is_none(), "CI needs a Postgres that is built with TLS");
        eprintln!("skipped: this Postgres is built without TLS");
        return None;
    }
    for name in ["authority", "stranger"] {
        openssl(&postgres, &format!("req -x509 {NEW_KEY} -subj /CN={name} -keyout {name}.key -out {name}.crt"));
    }
    openssl(&postgres, &format!("req {NEW_KEY} -subj /CN=server -keyout server.key -out server.csr"));
    assert!(as_owner_of(&postgres.cluster(), "chmod").args(["600", "server.key"]).status().unwrap().success());
    postgres.execute("alter system set ssl = on");
    Some(postgres)
}

fn openssl(postgres: &Postgres, arguments: &str) -> String {
    let made = as_owner_of(&postgres.cluster(), "openssl").args(arguments.split_whitespace()).output().unwrap();
    assert!(made.status.success(), "{made:?}");
    String::from_utf8(made.stdout).unwrap()
}

/// The arguments with which the authority signs the server's request.
const SIGN: &str = "x509 -req -in server.csr -CA authority.crt -CAkey authority.key -set_serial 1";

/// Makes the server's certificate with these arguments of `openssl`, and restarts the server.
fn install_certificate(postgres: &mut Postgres, arguments: &str) {
    openssl(postgres, &format!("{arguments} -out server.crt"));
    postgres.crash();
    postgres.start_again();
}

/// Runs a command that connects with these parameters in the URL. Returns its messages, as an error
/// if it failed. Files are named relative to the server's folder.
fn connect(postgres: &Postgres, parameters: &str) -> Result<String, String> {
    let mut keys = command(PROGRAM, &[("DATABASE_URL", &format!("{}?{parameters}", postgres.url()))]);
    let output = keys.args(["keys", "list"]).current_dir(postgres.cluster()).output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    if output.status.success() { Ok(messages) } else { Err(messages) }
}

#[track_caller]
fn assert_refused(postgres: &Postgres, parameters: &str, advice: &str) {
    let messages = connect(postgres, parameters).unwrap_err();
    assert!(messages.contains(advice), "{messages}");
}

#[test]
fn postgres_is_reached_over_tls_and_its_certificate_is_verified() {
    let Some(mut postgres) = server_with_authorities() else { return };
    let cluster = postgres.cluster();
    fs::write(cluster.join("extensions"), "subjectAltName=IP:127.0.0.1").unwrap();
    install_certificate(&mut postgres, &format!("{SIGN} -extfile extensions"));

    let url = format!("{}?sslmode=verify-full&sslrootcert={}", postgres.url(), cluster.join("authority.crt").display());
    let service = Service::with(&[("DATABASE_URL", &url)]);
    service.solve(&quick_job());
    let encrypted = "pg_stat_ssl join pg_stat_activity using (pid) where ssl and application_name = 'graphrefine'";
    assert!(postgres.count(encrypted) > 0);

    connect(&postgres, "sslmode=require").unwrap();
    connect(&postgres, "sslmode=require&sslrootcert=authority.crt&host=localhost").unwrap();
    for parameters in ["sslmode=verify-full", "sslmode=require&sslrootcert=stranger.crt", "sslrootcert=system"] {
        assert_refused(&postgres, parameters, "no trusted authority signed the server's certificate");
    }
    assert_refused(&postgres, "sslmode=verify-full&sslrootcert=authority.crt&host=localhost", "subjectAltName");
    assert_refused(&postgres, "sslmode=require&sslrootcert=missing.crt", "cannot read sslrootcert missing.crt");

    openssl(&postgres, "pkey -in server.key -aes128 -passout pass:hunter2 -out locked.key");
    let messages = connect(&postgres, "sslcert=server.crt&sslkey=locked.key&sslpassword=hunter2").unwrap_err();
    assert!(messages.contains("not encrypted") && !messages.contains("hunter2"), "{messages}");
    let messages = connect(&postgres, "sslpassword=hunter2&passwort=hunter2").unwrap();
    assert!(messages.contains("passwort") && !messages.contains("hunter2"), "{messages}");
}

#[test]
fn what_only_libpq_accepts_is_refused_with_advice_that_works() {
    let Some(mut postgres) = server_with_authorities() else { return };
    let self_signed = "req -x509 -key server.key -subj /CN=server -addext subjectAltName=IP:127.0.0.1";
    install_certificate(&mut postgres, self_signed);
    assert_refused(&postgres, "sslmode=require&sslrootcert=server.crt", "-addext basicConstraints=CA:FALSE");
    connect(&postgres, "sslmode=require").unwrap();
    assert_refused(&postgres, "host=127.0.0.1,localhost", "several hosts");

    install_certificate(&mut postgres, &format!("{self_signed} -addext basicConstraints=CA:FALSE"));
    connect(&postgres, "sslmode=verify-full&sslrootcert=server.crt").unwrap();

    // From version 3.2 on, OpenSSL's `x509` makes only certificates of version 3.
    if openssl(&postgres, &format!("{SIGN} -text")).contains("Version: 1") {
        install_certificate(&mut postgres, SIGN);
        assert_refused(&postgres, "sslmode=require", "X.509 version 1");
    }
}
