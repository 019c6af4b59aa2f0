mod databases;
mod elsewhere;
mod files;
mod people;
mod update;

use crate::support::*;

fn export(app: &TestApp) -> String {
    app.command().run(&["export"]).ends(0, "Not carried: administrator rights").stdout
}
