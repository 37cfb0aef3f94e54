"""The `entrain` command. Each subcommand imports what it needs only when it runs, to keep the daemon small."""
