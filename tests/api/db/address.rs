//! The database's address means what it does to libpq 16.

use crate::support::*;

fn export(storage: &Storage, url: &str) -> Output {
    node(storage).set("database_url", url).run(&["export"])
}

#[test]
fn an_option_that_cannot_be_honoured_is_refused_by_name() {
    for option in [
        "sslrootcert=system&sslmode=require",
        "sslrootcert=system&sslmode=verify-ca",
        "sslmode=verify-ca",
        "gssencmode=require",
        "target_session_attrs=sometimes",
        "sslcert=client.pem",
        "sslcrl=list.pem",
        "connect_timeout=soon",
    ] {
        let url = format!("postgres://keyturn:hunter2@127.0.0.1:{}/keyturn?{option}", free_port());
        let output = export(&Storage::sqlite(), &url).ends(2, option.split('=').next().unwrap());
        assert!(!output.stderr.contains("hunter2"));
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn options_that_hosted_databases_hand_out_work_and_so_does_pgpassword() {
    let storage = Storage::new().await;
    let mut url = url::Url::parse(storage.postgres_url.as_ref().unwrap()).unwrap();
    for option in
        ["target_session_attrs=primary", "target_session_attrs=read-write", "gssencmode=disable", "gssencmode=prefer"]
    {
        export(&storage, &format!("{url}?{option}")).ok();
    }
    let (port, name, elsewhere) = (url.port().unwrap(), url.path(), free_port());
    let (login, secret) = (format!("keyturn:{}", url.password().unwrap()), url.password().unwrap());
    for address in [
        format!("{login}@127.0.0.1:{elsewhere}{name}?port={port}"),
        format!("{login}@{name}?host=127.0.0.1,127.0.0.1&port={elsewhere},{port}&load_balance_hosts=random"),
        format!("127.0.0.1:{port}{name}?user=keyturn&password={secret}&application_name=a@b"),
    ] {
        export(&storage, &format!("postgres://{address}")).ok();
    }
    export(&storage, &format!("{url}?host=127.0.0.1&port={elsewhere}")).ends(1, "refused");
    let password = url.password().unwrap().to_owned();
    url.set_password(None).unwrap();
    export(&storage, url.as_str()).ends(1, "password");
    let mut process = node(&storage).set("database_url", url.as_str()).process(&["export"]);
    assert!(process.env("PGPASSWORD", password).output().unwrap().status.success());
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn certificates_are_checked_and_presented_as_libpq_does_it() {
    let (postgres, [root_key, key]) = (OwnPostgres::start(None), [(); 2].map(|()| Key::new().private));
    let (storage, root) = (postgres.storage(), certificate(&root_key, Usage::Root, None));
    let leaf = certificate(&key, Usage::Localhost, Some((&root, &root_key))).to_pem().unwrap();
    // In OpenSSL's traditional form, as PostgreSQL's manual makes one.
    let (root, key) = (root.to_pem().unwrap(), key.ec_key().unwrap().private_key_to_pem().unwrap());
    let rules = b"hostssl template1 all all password clientcert=verify-ca\nhost postgres all all password".to_vec();
    for (name, content) in [("server.crt", &leaf), ("server.key", &key), ("root.crt", &root), ("pg_hba.conf", &rules)] {
        let content = String::from_utf8_lossy(content);
        storage.query(&format!("COPY (SELECT WHERE FALSE) TO PROGRAM 'umask 077; echo \"{content}\" > {name}'")).await;
    }
    for sql in ["ALTER SYSTEM SET ssl = on", "ALTER SYSTEM SET ssl_ca_file = 'root.crt'"] {
        storage.query(sql).await;
    }
    postgres.run("crash").await;
    postgres.run("start").await;

    let (root, leaf, key) =
        (storage.write("root.pem", root), storage.write("leaf.pem", leaf), storage.write("key.pem", key));
    let (by_number, by_name) = (&postgres.url, &postgres.url.replace("127.0.0.1", "localhost"));
    let needs_certificate = &postgres.url_of("template1").replace("127.0.0.1", "localhost");
    for (url, query, connects) in [
        (by_number, "sslmode=require".into(), true),
        (by_number, format!("sslmode=verify-ca&sslrootcert={root}"), true),
        (by_number, format!("sslmode=verify-full&sslrootcert={root}"), false),
        (by_name, format!("sslmode=verify-full&sslrootcert={root}"), true),
        (by_number, "sslrootcert=system".into(), false),
        (by_name, "sslrootcert=system".into(), true),
        (needs_certificate, "sslmode=require".into(), false),
        (needs_certificate, format!("sslmode=require&sslcert={leaf}&sslkey={key}"), true),
    ] {
        let mut process = node(&storage).set("database_url", &format!("{url}?{query}")).process(&["export"]);
        let output = process.env("SSL_CERT_FILE", &root).output().unwrap();
        assert_eq!(output.status.success(), connects, "{url}?{query}: {output:?}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn beside_an_apps_own_users_table_the_mend_is_a_schema_which_also_keeps_anon_out() {
    let postgres = OwnPostgres::start(None);
    let storage = postgres.storage();
    storage.query("CREATE ROLE anon; ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO anon").await;
    storage.query("CREATE TABLE users (name TEXT); INSERT INTO users VALUES ('of the app')").await;
    node(&storage).run(&["serve"]).ends(2, "CREATE SCHEMA");

    let guide = include_str!("../../../docs/deploying.md");
    storage.query(guide.split_once("```sql\n").unwrap().1.split_once("```").unwrap().0).await;
    node(&storage).serve("").browser().enrol("a@example.com").await.unwrap();
    assert_eq!(storage.query("SELECT * FROM public.users").await, [["of the app"]]);
    let is_exposed = || node(&storage).run(&["doctor", "--offline"]).stdout.contains("`anon`");
    assert!(!is_exposed());
    storage.query("GRANT SELECT ON keyturn.users TO anon").await;
    assert!(is_exposed());

    // As after a dump is restored elsewhere, which does not carry a role's settings.
    storage.query("DROP TABLE public.users; ALTER ROLE keyturn SET search_path = public").await;
    node(&storage).run(&["export"]).ends(2, "search_path = keyturn");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_role_that_owns_only_its_schema_is_told_what_it_lacks_and_can_restore_a_dump() {
    let postgres = OwnPostgres::start(None);
    let owner = postgres.storage();
    let mut url = url::Url::parse(owner.postgres_url.as_ref().unwrap()).unwrap();
    url.set_username("guest").and(url.set_password(Some("guest"))).unwrap();
    let guest = Storage { postgres_url: Some(url.to_string()), ..Storage::sqlite() };
    owner.query("CREATE ROLE guest LOGIN PASSWORD 'guest'; REVOKE CREATE ON SCHEMA public FROM public").await;
    node(&guest).run(&["upgrade"]).ends(1, "must own the database, or a schema");

    let own_schema = "CREATE SCHEMA keyturn AUTHORIZATION guest; ALTER ROLE guest SET search_path = keyturn";
    owner.query(own_schema).await;
    node(&guest).serve("").browser().enrol("a@example.com").await.unwrap();
    let (before, dump) = (node(&guest).run(&["export"]).ok().stdout, guest.path("keyturn.dump"));
    let run = |program, args: &[&str]| {
        let mut command = std::process::Command::new(program);
        assert!(command.args(["--schema=keyturn", "--dbname", url.as_str()]).args(args).status().unwrap().success());
    };
    run("pg_dump", &["--format=custom", "--file", &dump]);
    owner.query(&format!("DROP SCHEMA keyturn CASCADE; {own_schema}")).await;
    run("pg_restore", &["--no-owner", "--single-transaction", &dump]);
    assert!(before.contains("a@example.com"));
    assert_eq!(node(&guest).run(&["export"]).ok().stdout, before);
}
