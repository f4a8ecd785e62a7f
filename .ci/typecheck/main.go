// Typecheck reads the output of go list -deps -json and type-checks those packages
// from source, leaving out the function bodies of other modules. It finds what
// would stop a build for another platform, without compiling the dependencies.
package main

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"path/filepath"
)

// A listed package comes after all that it imports.
type listed struct {
	ImportPath, Dir string
	GoFiles         []string
	ImportMap       map[string]string
	DepOnly         bool
}

type importer func(path string) *types.Package

func (f importer) Import(path string) (*types.Package, error) { return f(path), nil }

func main() {
	log.SetFlags(0)
	positions, checked := token.NewFileSet(), map[string]*types.Package{"unsafe": types.Unsafe}
	for list := json.NewDecoder(os.Stdin); list.More(); {
		var p listed
		err := list.Decode(&p)
		if err == nil && p.ImportPath != "unsafe" {
			checked[p.ImportPath], err = p.check(positions, checked)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

func (p *listed) check(positions *token.FileSet, checked map[string]*types.Package) (*types.Package, error) {
	var files []*ast.File
	for _, name := range p.GoFiles {
		file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	config := types.Config{
		IgnoreFuncBodies: p.DepOnly,
		Sizes:            types.SizesFor("gc", os.Getenv("GOARCH")),
		Importer: importer(func(path string) *types.Package {
			if vendored, ok := p.ImportMap[path]; ok {
				path = vendored
			}
			return checked[path]
		}),
	}
	return config.Check(p.ImportPath, positions, files, nil)
}
