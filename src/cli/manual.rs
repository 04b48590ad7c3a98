//! The manual page and the shell completions, both made from the options' own descriptions.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::Arguments;
use super::failure::Failure;
use super::output;

pub(super) fn print_page() -> Result<(), Failure> {
    let mut command = Arguments::command()
        .version(env!("CARGO_PKG_VERSION"))
        .disable_help_subcommand(true);
    command.build();
    let render = || -> std::io::Result<Vec<u8>> {
        let (mut page, main) = (Vec::new(), Man::new(command.clone()));
        main.render_title(&mut page)?;
        main.render_name_section(&mut page)?;
        main.render_synopsis_section(&mut page)?;
        main.render_description_section(&mut page)?;
        main.render_options_section(&mut page)?;
        for subcommand in command.get_subcommands() {
            let (mut part, man) = (Vec::new(), Man::new(subcommand.clone()));
            man.render_synopsis_section(&mut part)?;
            man.render_description_section(&mut part)?;
            man.render_options_section(&mut part)?;
            let part = String::from_utf8_lossy(&part).replace(".SH ", ".SS ");
            let name = subcommand.get_name().to_uppercase();
            page.extend(format!(".SH \"IMT {name}\"\n{part}").bytes());
        }
        main.render_extra_section(&mut page)?;
        Ok(page)
    };
    let page = render()
        .map_err(|error| Failure::Input(format!("cannot write the manual page: {error}")))?;
    output::print(&String::from_utf8_lossy(&page).replace(".SH EXTRA", ".SH NOTES"));
    Ok(())
}

pub(super) fn print_completions(shell: Shell) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "imt", &mut script);
    output::print(&String::from_utf8_lossy(&script));
    Ok(())
}
