package main

import "github.com/spf13/cobra"

func macrosCommands() []*cobra.Command { return nil }
