// Package modeling states a linear program in terms of variables and expressions, and solves it with package sketchlp.
//
//	m := modeling.New("plan")
//	tables, chairs := m.Var("tables", 0, 40), m.Var("chairs", 0, modeling.Inf)
//	wood := m.Constrain("wood", tables.Times(3).Plus(chairs).AtMost(150))
//	m.Maximize(tables.Times(50).Plus(chairs.Times(15)))
//	s, err := m.Solve(ctx, nil)
//	fmt.Println(s.Value(tables), s.Dual(wood))
//
// [Abs], [Max], [Min], [Norm1] and [NormInf] may stand wherever the problem stays convex.
//
// Building a model returns no errors. The first fault, such as a NaN or an absolute value that is
// maximised, is kept, and [Model.Solve] returns it. A model and its expressions serve one goroutine at a time.
package modeling
