"""The League of Robot Runners: its instances, run under the rules of 2024."""
