//! Help, completions and colour.

use std::process::Command;

use crate::support::{Project, assert_says};

/// The commands that `--help` lists.
fn commands(project: &Project) -> Vec<String> {
    let help = project.command(&["--help"]).succeeds().stdout.clone();
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).map(String::from).collect();
    assert!(names.len() >= 15, "{help}");
    names
}

#[test]
fn every_command_has_an_example() {
    let project = Project::empty();
    for name in commands(&project) {
        let help = project.command(&[&name, "--help"]).succeeds().stdout.clone();
        let (_, examples) = help.split_once("\nExample").expect(&name);
        assert_says(examples, &[&format!("persontime {name}")]);
    }
}

#[test]
fn every_shell_completes_every_command() {
    let project = Project::empty();
    let names = commands(&project);
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = project.command(&["completions", shell]).succeeds().stdout.clone();
        assert_says(&script, &names.iter().map(String::as_str).chain(["threshold"]).collect::<Vec<_>>());
    }
    project.command(&["completions", "dos"]).fails(2, &["dos", "bash"]);
}

#[test]
fn no_color_wins_over_a_wish_for_colour() {
    let is_coloured = |argument: &str, no_color: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_persontime"));
        let output = command.arg(argument).env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output().unwrap();
        [output.stdout, output.stderr].concat().contains(&0x1b)
    };
    for argument in ["--help", "--no-such-option"] {
        assert!(is_coloured(argument, ""), "{argument}");
        assert!(!is_coloured(argument, "1"), "{argument}");
    }
}
