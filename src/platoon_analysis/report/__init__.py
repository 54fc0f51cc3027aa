"""`report.html`: the verdict, a scrubber, figures and tables in one offline file."""
