"""One module per `platoon` subcommand."""
