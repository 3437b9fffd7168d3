package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/examples"
)

// starterFor returns the text of a new site file. Its state directory goes by the
// file's name, so that two sites in one folder do not take over each other's state.
func starterFor(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	if name == "site" {
		return examples.Starter
	}
	return strings.Replace(examples.Starter, "state_dir: state", fmt.Sprintf("state_dir: %q", "state-"+name), 1)
}

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "init [FILE]",
		Short:   "Write a commented site file to start from",
		Long:    `Write a commented site file, by default site.yaml, or with "-" print it. It never overwrites a file.`,
		Example: "  controller init roof.yaml",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := append(args, "site.yaml")[0]
			if path == "-" {
				_, err := io.WriteString(cmd.OutOrStdout(), examples.Starter)
				return err
			}
			file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%s exists already; give another name", path)
			} else if err != nil {
				return err
			}
			_, err = file.WriteString(starterFor(path))
			if err = errors.Join(err, file.Close()); err == nil {
				fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s. Edit it, then run: controller check --site %[1]s\n", path)
			}
			return err
		},
	}
}
