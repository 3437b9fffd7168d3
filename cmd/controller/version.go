package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/phases"
)

// release is set by the linker in a release build.
var release string

func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		info = &debug.BuildInfo{}
	}
	return cmp.Or(release, info.Main.Version, "(devel)")
}

func versionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the version, and the beam kernel in use",
		Example: "  controller version",
	}
	asJSON := cmd.Flags().Bool("json", false, "print it as JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		platform := runtime.GOOS + "/" + runtime.GOARCH
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(map[string]string{
				"version": version(), "go": runtime.Version(), "platform": platform, "kernel": phases.Kernel(),
			})
		}
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "Heliostat controller %s, %s, %s, %s kernel\n",
			version(), runtime.Version(), platform, phases.Kernel())
		return err
	}
	return cmd
}
