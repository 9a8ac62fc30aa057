package main

import "github.com/spf13/cobra"

func tagCommands() []*cobra.Command { return nil }
