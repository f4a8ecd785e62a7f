package ml_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/ml"
)

func ExampleFitSVM() {
	// Only the second feature tells the classes apart.
	x := mat.NewDense(4, 3, []float64{
		1, 0, 2,
		2, 1, 1,
		1, 3, 1,
		2, 4, 2,
	})
	model, err := ml.FitSVM(context.Background(), x, []float64{-1, -1, 1, 1}, 0.5, nil)
	if err != nil {
		log.Fatal(err)
	}
	plane := model.Planes[0]
	fmt.Printf("%s: weights %.3g at %v, intercept %.3g\n", model.Status, plane.Value, plane.Index, plane.Intercept)

	labels, err := model.Predict(mat.NewDense(1, 3, []float64{0, 5, 0}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(labels)
	// Output:
	// optimal: weights [1] at [1], intercept -2
	// [1]
}

// readExample reads 200 samples of 1,000 features, of which the first five matter.
func readExample() *libsvm.Data {
	file, err := os.Open("../examples/train.svm")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	data, err := libsvm.Read(context.Background(), file, nil)
	if err != nil {
		log.Fatal(err)
	}
	return data
}

func ExampleFitSVMPath() {
	data := readExample()
	path, err := ml.FitSVMPath(context.Background(), data.X, data.Labels, []float64{100, 60, 20}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, model := range path {
		fmt.Println(model.Lambda, model.Planes[0].Index)
	}
	// Output:
	// 100 []
	// 60 [0 1 2 3]
	// 20 [0 1 2 3 4]
}

func ExampleCrossValidateSVM() {
	data := readExample()
	cv, err := ml.CrossValidateSVM(context.Background(), data.X, data.Labels, []float64{100, 50, 7}, 5, nil)
	if err != nil {
		log.Fatal(err)
	}
	best := cv.Path[cv.Best]
	fmt.Println(best.Lambda, best.Planes[0].Index)
	// Output: 7 [0 1 2 3 4]
}

func ExampleFitQuantile() {
	// At each x there are five responses, whose spread grows with x.
	x := mat.NewDense(10, 1, []float64{0, 0, 0, 0, 0, 1, 1, 1, 1, 1})
	y := []float64{1, 2, 3, 4, 5, 2, 4, 6, 8, 100}
	model, err := ml.FitQuantile(context.Background(), x, y, []float64{0.5, 0.7}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for k, plane := range model.Planes {
		fmt.Printf("tau %v: y = %.3g + %.3g x\n", model.Taus[k], plane.Intercept, plane.Weight(0))
	}
	// Output:
	// tau 0.5: y = 3 + 3 x
	// tau 0.7: y = 4 + 4 x
}

func ExampleCrossValidateQuantile() {
	// The response is twice the first feature, give or take one. The second is of no use.
	x, y := mat.NewDense(40, 2, nil), make([]float64, 40)
	for i := range y {
		x.SetRow(i, []float64{float64(i), float64(i % 7)})
		y[i] = float64(2*i + i%3 - 1)
	}
	cv, err := ml.CrossValidateQuantile(context.Background(), x, y, []float64{0.5}, []float64{1000, 10}, 5, nil)
	if err != nil {
		log.Fatal(err)
	}
	best := cv.Path[cv.Best]
	fmt.Printf("%v %v %.3g\n", best.Lambda, best.Planes[0].Index, best.Planes[0].Value)
	// Output: 10 [0] [2]
}

func ExampleBasisPursuit() {
	a := mat.NewDense(2, 3, []float64{
		1, 0, 1,
		0, 1, 1,
	})
	signal, err := ml.BasisPursuit(context.Background(), a, []float64{2, 2}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.3g\n", signal.Status, signal.X)
	// Output: optimal [0 0 2]
}

func ExampleLoad() {
	folder, err := os.MkdirTemp("", "models")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	path, data := filepath.Join(folder, "model.json"), readExample()

	model, err := ml.FitSVM(context.Background(), data.X, data.Labels, 20, nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := ml.Save(path, model); err != nil {
		log.Fatal(err)
	}
	loaded, err := ml.Load(path)
	if err != nil {
		log.Fatal(err)
	}
	if svm, ok := loaded.(*ml.SVM); ok {
		fmt.Println(svm.Features, svm.Classes)
	}
	// Output: 1000 [-1 1]
}
