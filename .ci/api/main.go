// Api lists what the packages in the given folders export, one item a line, so that
// a change to api.txt shows what a commit adds to the API or takes from it.
package main

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

func main() {
	var lines []string
	for _, dir := range os.Args[1:] {
		pkg, err := build.ImportDir(dir, 0)
		if err != nil {
			log.Fatal(err)
		}
		for _, name := range pkg.GoFiles {
			file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(dir, name), nil, 0)
			if err != nil {
				log.Fatal(err)
			}
			for _, declaration := range file.Decls {
				for _, item := range items(declaration) {
					lines = append(lines, filepath.ToSlash(filepath.Clean(dir))+": "+item)
				}
			}
		}
	}
	slices.Sort(lines)
	fmt.Println(strings.Join(lines, "\n"))
}

func items(declaration ast.Decl) (all []string) {
	if f, ok := declaration.(*ast.FuncDecl); ok {
		name := f.Name.Name
		if f.Recv != nil {
			name = types.ExprString(f.Recv.List[0].Type) + "." + name
		}
		if !f.Name.IsExported() || !ast.IsExported(strings.TrimPrefix(name, "*")) {
			return nil
		}
		return []string{"func " + name + signature(f.Type)}
	}
	group := declaration.(*ast.GenDecl)
	var value *ast.ValueSpec // constants without a value repeat the last one
	for k, spec := range group.Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			if spec.Name.IsExported() {
				all = append(all, typeItems(spec)...)
			}
		case *ast.ValueSpec:
			if spec.Values != nil {
				value = spec
			}
			for _, name := range spec.Names {
				if name.IsExported() && group.Tok == token.CONST {
					all = append(all, "const "+name.Name+" = "+strings.ReplaceAll(types.ExprString(value.Values[0]), "iota", fmt.Sprint(k)))
				} else if name.IsExported() {
					all = append(all, "var "+name.Name)
				}
			}
		}
	}
	return all
}

func typeItems(spec *ast.TypeSpec) []string {
	name := "type " + spec.Name.Name
	switch t := spec.Type.(type) {
	case *ast.StructType:
		return append(members(name, t.Fields), name+" struct")
	case *ast.InterfaceType:
		// The methods share a line, since one more would break an implementation.
		return []string{name + " interface {" + strings.Join(members("", t.Methods), ";") + " }"}
	}
	if spec.Assign.IsValid() {
		name += " ="
	}
	return []string{name + " " + types.ExprString(spec.Type)}
}

func members(owner string, list *ast.FieldList) (all []string) {
	for _, field := range list.List {
		kind := " " + types.ExprString(field.Type)
		if f, ok := field.Type.(*ast.FuncType); ok {
			kind = " func" + signature(f)
		}
		if field.Names == nil {
			all = append(all, owner+" embeds"+kind)
		}
		for _, name := range field.Names {
			if name.IsExported() {
				all = append(all, owner+" "+name.Name+kind)
			}
		}
	}
	return all
}

// signature leaves out the names of parameters, which are free to change.
func signature(f *ast.FuncType) string {
	list := func(fields *ast.FieldList) string {
		var kinds []string
		for _, field := range cmp.Or(fields, new(ast.FieldList)).List {
			kinds = append(kinds, slices.Repeat([]string{types.ExprString(field.Type)}, max(len(field.Names), 1))...)
		}
		return "(" + strings.Join(kinds, ", ") + ")"
	}
	return strings.TrimSuffix(list(f.Params)+" "+list(f.Results), " ()")
}
