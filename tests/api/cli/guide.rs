//! The shell blocks of docs/deploying.md, word for word, as an unprivileged user. Only `/etc` and `/var` are moved, and
//! `sudo` and `systemctl` stood in for.

use std::{fs, os::unix::fs::PermissionsExt, process};

use crate::support::*;

/// As the real one does, it drops the environment.
const SUDO: &str = r#"[ "$1" = -u ] && shift 2; exec env -i PATH="$PATH" "$@""#;
const SYSTEMCTL: &str = r#"cd "$(dirname "$0")/.."
case $1 in
  start) env -i bin/keyturn serve --config etc/keyturn.toml >>log 2>&1 & echo $! >pid ;;
  stop) [ -f pid ] || exit 0; kill "$(cat pid)"
    while grep -qs '^State:.[^Z]' "/proc/$(cat pid)/status"; do sleep 0.05; done; rm pid ;;
esac"#;

struct Machine {
    root: Storage,
    port: u16,
}

impl Machine {
    fn new() -> Self {
        let (root, port) = (Storage::sqlite(), free_port());
        ["bin", "etc"].iter().for_each(|folder| fs::create_dir(root.path(folder)).unwrap());
        let binary = Command::new().process(&[]).get_program().to_owned();
        fs::hard_link(&binary, root.path("bin/keyturn"))
            .or_else(|_| fs::copy(&binary, root.path("bin/keyturn")).map(drop))
            .unwrap();
        for (name, script) in [("bin/sudo", SUDO), ("bin/systemctl", SYSTEMCTL)] {
            fs::set_permissions(root.write(name, format!("#!/bin/sh\n{script}\n")), PermissionsExt::from_mode(0o755))
                .unwrap();
        }
        for folder in ["", "etc"] {
            fs::set_permissions(root.path(folder), PermissionsExt::from_mode(0o777)).unwrap();
        }
        let machine = Self { root, port };
        machine.run(&format!(
            "printf '%s\\n' 'url = \"{ORIGIN}\"' 'listen = \"127.0.0.1:{port}\"' 'data = \"/var/lib/keyturn\"' \
             'admin_token = \"{ADMIN_TOKEN}\"' > /etc/keyturn.toml"
        ));
        machine
    }

    fn try_to(&self, script: &str) -> process::Output {
        let script = script.replace("/etc/", &self.root.path("etc/")).replace("/var/", &self.root.path("var/"));
        let script = format!("set -e; test $(id -u) != 0\n{}", script.replace("-o keyturn", "-o $(id -u)"));
        let mut shell = process::Command::new(if is_root() { "setpriv" } else { "env" });
        if is_root() {
            shell.args(["--reuid=65534", "--regid=65534", "--clear-groups"]);
        }
        let path = format!("{}:{}", self.root.path("bin"), std::env::var("PATH").unwrap());
        shell
            .args(["bash", "-c", &script])
            .env_clear()
            .env("PATH", path)
            .current_dir(self.root.path(""))
            .output()
            .unwrap()
    }

    #[track_caller]
    fn run(&self, script: &str) -> String {
        let output = self.try_to(script);
        assert!(output.status.success(), "{script}\n{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    async fn browser(&self) -> Client {
        let is_up = async || tokio::net::TcpStream::connect(("127.0.0.1", self.port)).await.ok();
        eventually("the server", is_up).await;
        Client::over_loopback(vec![self.port])
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        self.try_to("systemctl stop keyturn");
    }
}

fn is_root() -> bool {
    std::os::unix::fs::MetadataExt::uid(&fs::metadata("/proc/self").unwrap()) == 0
}

fn blocks<const N: usize>(heading: &str) -> [&'static str; N] {
    let section = include_str!("../../../docs/deploying.md").split_once(&format!("\n## {heading}\n")).unwrap().1;
    let blocks = section.split("\n## ").next().unwrap().split("```sh\n").skip(1);
    blocks.map(|rest| rest.split_once("```").unwrap().0).collect::<Vec<_>>().try_into().unwrap()
}

#[tokio::test]
async fn a_backup_restores_in_place_and_on_a_new_machine() {
    let ([keep_secret, back_up, put_secret, restore], machine) = (blocks("Backup and restore"), Machine::new());
    machine.run("systemctl start keyturn");
    let early = machine.browser().await.enrol("early@example.com").await.unwrap();
    machine.run(keep_secret);
    machine.run(back_up);
    let late = machine.browser().await.enrol("late@example.com").await.unwrap();

    let said = machine.run(restore);
    assert!(said.contains(&machine.root.path("var/lib/keyturn/keyturn.db")), "{said}");
    machine.browser().await.sign_in(&early.key).await.ok();
    machine.browser().await.sign_in(&late.key).await.refused("unknown_credential");
    machine.run("grep -qa late@example.com /var/lib/keyturn/keyturn.db.replaced-*");

    machine.run("systemctl stop keyturn; rm -r /var/lib");
    machine.run(put_secret);
    machine.run(restore);
    machine.browser().await.sign_in(&early.key).await.ok();
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_move_to_postgresql_and_its_dump_carry_everyone() {
    let ([to_postgres], [dump, load]) = (blocks("From SQLite to PostgreSQL"), blocks("Backups of PostgreSQL"));
    let (postgres, machine) = (OwnPostgres::start(None), Machine::new());
    machine.run("systemctl start keyturn");
    let person = machine.browser().await.enrol("a@example.com").await.unwrap();
    // With no address in the file, nothing may seem to have worked.
    machine.run("touch /etc/keyturn.database");
    for block in [to_postgres, dump] {
        assert!(!machine.try_to(block).status.success(), "{block}");
    }
    machine.run("! grep -q database_url /etc/keyturn.toml; rm -rf /var/backups");

    machine.run(&format!("echo {} > /etc/keyturn.database", postgres.url));
    assert!(machine.run(to_postgres).contains("PostgreSQL"));
    machine.browser().await.sign_in(&person.key).await.ok();
    assert_eq!(postgres.storage().count("sessions").await, 2);

    machine.run(dump);
    machine.run(&format!("echo postgres://127.0.0.1:{}/gone > /etc/keyturn.database", free_port()));
    assert!(!machine.try_to(dump).status.success(), "and the good dump must stay");
    postgres.storage().query("CREATE DATABASE empty").await;
    machine.run(&format!("echo {} > /etc/keyturn.database", postgres.url_of("empty")));
    machine.run(load);
    machine.browser().await.sign_in(&person.key).await.ok();
    assert_eq!(postgres.storage().count("sessions").await, 2);
}

#[tokio::test]
async fn no_block_that_is_run_twice_overwrites_a_secret() {
    let ([generate, rotate], [keep_secret, ..]) =
        (blocks("Changing the master secret"), blocks::<4>("Backup and restore"));
    let machine = Machine::new();
    machine.run("systemctl start keyturn");
    let person = machine.browser().await.enrol("a@example.com").await.unwrap();
    let secrets = || machine.run("cat keyturn.secret /var/lib/keyturn/new.secret");
    for block in [keep_secret, generate, rotate] {
        machine.run(block);
    }
    let before = secrets();
    assert!([keep_secret, generate].iter().all(|block| !machine.try_to(block).status.success()));
    machine.run(rotate);
    assert_eq!(secrets(), before);
    machine.run("systemctl stop keyturn; systemctl start keyturn");
    machine.browser().await.sign_in(&person.key).await.ok();
}

#[tokio::test]
async fn what_root_restores_belongs_to_the_owner_of_the_data_folder() {
    if !is_root() {
        return eprintln!("skipped: it needs root");
    }
    let ([_, back_up, ..], machine) = (blocks::<4>("Backup and restore"), Machine::new());
    machine.run("systemctl start keyturn");
    let person = machine.browser().await.enrol("a@example.com").await.unwrap();
    machine.run(back_up);
    machine.run("systemctl stop keyturn; rm /var/lib/keyturn/keyturn.db*");
    let backup = fs::read_dir(machine.root.path("var/backups/keyturn")).unwrap().next().unwrap().unwrap().path();
    Command::new().run(&["restore", "--config", &machine.root.path("etc/keyturn.toml"), backup.to_str().unwrap()]).ok();
    machine.run("test -O /var/lib/keyturn/keyturn.db; systemctl start keyturn");
    machine.browser().await.sign_in(&person.key).await.ok();
}
