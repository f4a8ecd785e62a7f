package ml

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

// This file is the layout of the models. Numbers are nullable, so that a null among
// the weights becomes a NaN that check refuses, and never a silent zero.

const (
	svmKind      = "svm"
	quantileKind = "quantile"
	signalKind   = "bp"
)

type version struct {
	Format int    `json:"format"`
	Model  string `json:"model"`
}

type header struct {
	version
	Status         sketchlp.Status `json:"status"`
	Objective      persist.Float   `json:"objective"`
	DualObjective  persist.Float   `json:"dual_objective"`
	PrimalResidual persist.Float   `json:"primal_residual"`
	DualResidual   persist.Float   `json:"dual_residual"`
	Gap            persist.Float   `json:"gap"`
	Exact          bool            `json:"exact"`
	MaxViolation   persist.Float   `json:"max_violation,omitzero"`
	Reason         string          `json:"reason,omitzero"`
}

func headerOf(format int, kind string, s Summary) header {
	return header{
		version{format, kind}, s.Status, persist.Float(s.Objective), persist.Float(s.DualObjective),
		persist.Float(s.PrimalResidual), persist.Float(s.DualResidual), persist.Float(s.Gap), s.Exact, persist.Float(s.MaxViolation), s.Reason,
	}
}

func (h header) summary() Summary {
	return Summary{Exact: h.Exact, Report: sketchlp.Report{
		Status: h.Status, Objective: float64(h.Objective), DualObjective: float64(h.DualObjective),
		PrimalResidual: float64(h.PrimalResidual), DualResidual: float64(h.DualResidual), Gap: float64(h.Gap),
		MaxViolation: float64(h.MaxViolation), Reason: h.Reason,
	}}
}

// An svmFile has its one plane at the top level, or else a list of them.
type svmFile struct {
	header
	Lambda float64 `json:"lambda"`
	schemaFile
	Classes []persist.Float `json:"classes"`
	Labels  []string        `json:"labels,omitzero"`
	sparsePlane
	Planes      []listedSparsePlane `json:"planes,omitzero"`
	Calibration []logitFile         `json:"calibration,omitzero"`
}

type logitFile struct {
	Slope  persist.Float `json:"slope"`
	Offset persist.Float `json:"offset"`
}

type sparsePlane struct {
	Intercept *persist.Float `json:"intercept,omitzero"`
	Weights   *sparseVector  `json:"weights,omitzero"`
}

type listedSparsePlane struct {
	Objective persist.Float `json:"objective"`
	sparsePlane
}

type sparseVector struct {
	Index []int           `json:"index"`
	Value []persist.Float `json:"value"`
}

func (m *SVM) encode(encoder *json.Encoder) error {
	file := svmFile{header: headerOf(m.format(), svmKind, m.Summary), Lambda: m.Lambda, schemaFile: m.file(), Classes: toFile(m.Classes), Labels: m.Labels}
	if m.Labels != nil {
		file.Format = encodedFormat
	}
	for _, s := range m.Calibration {
		file.Calibration = append(file.Calibration, logitFile{persist.Float(s.Slope), persist.Float(s.Offset)})
	}
	for _, p := range m.Planes {
		plane := sparsePlane{new(persist.Float(p.Intercept)), &sparseVector{append([]int{}, p.Index...), toFile(p.Value)}}
		file.Planes = append(file.Planes, listedSparsePlane{persist.Float(p.Objective), plane})
	}
	if len(file.Planes) == 1 {
		file.sparsePlane, file.Planes = file.Planes[0].sparsePlane, nil
	}
	return encoder.Encode(file)
}

func (f *svmFile) model() (Model, error) {
	m := &SVM{Summary: f.summary(), Schema: f.schema(), Lambda: f.Lambda, Classes: fromFile(f.Classes), Labels: f.Labels}
	for _, s := range f.Calibration {
		m.Calibration = append(m.Calibration, Logit{float64(s.Slope), float64(s.Offset)})
	}
	if f.Planes == nil {
		f.Planes = []listedSparsePlane{{f.Objective, f.sparsePlane}}
	}
	for _, p := range f.Planes {
		if p.Intercept == nil || p.Weights == nil || p.Weights.Index == nil {
			return nil, errors.New(`the model lacks its "intercept" or "weights"`)
		}
		index := append([]int(nil), p.Weights.Index...)
		m.Planes = append(m.Planes, Plane{index, fromFile(p.Weights.Value), float64(*p.Intercept), float64(p.Objective)})
	}
	return m, nil
}

// A quantileFile is laid out likewise, with every coefficient written out.
type quantileFile struct {
	header
	Lambda float64 `json:"lambda"`
	schemaFile
	Rearrange bool `json:"rearrange,omitzero"`
	densePlane
	Planes []listedDensePlane `json:"planes,omitzero"`
}

type densePlane struct {
	Tau          float64         `json:"tau,omitzero"`
	Intercept    *persist.Float  `json:"intercept,omitzero"`
	Coefficients []persist.Float `json:"coefficients,omitzero"`
}

type listedDensePlane struct {
	Objective persist.Float `json:"objective"`
	densePlane
}

func (m *Quantile) encode(encoder *json.Encoder) error {
	file := quantileFile{header: headerOf(m.format(), quantileKind, m.Summary), Lambda: m.Lambda, schemaFile: m.file(), Rearrange: m.Rearrange}
	if err := memory.Claim(context.Background(), "the list of coefficients", expansion*float64(m.Features)*float64(len(m.Planes))); err != nil {
		return err
	}
	for k, p := range m.Planes {
		plane := densePlane{m.Taus[k], new(persist.Float(p.Intercept)), make([]persist.Float, m.Features)}
		for q, j := range p.Index {
			plane.Coefficients[j] = persist.Float(p.Value[q])
		}
		file.Planes = append(file.Planes, listedDensePlane{persist.Float(p.Objective), plane})
	}
	if len(file.Planes) == 1 {
		file.densePlane, file.Planes = file.Planes[0].densePlane, nil
	}
	return encoder.Encode(file)
}

func (f *quantileFile) model() (Model, error) {
	m := &Quantile{Summary: f.summary(), Schema: f.schema(), Lambda: f.Lambda, Rearrange: f.Rearrange}
	if f.Planes == nil {
		f.Planes = []listedDensePlane{{f.Objective, f.densePlane}}
	}
	for _, p := range f.Planes {
		if p.Intercept == nil {
			return nil, errors.New(`the model lacks its "intercept"`)
		}
		weights := fromFile(p.Coefficients)
		if err := checkVector(weights, "coefficient", f.Features, "features"); err != nil {
			return nil, err
		}
		m.Taus, m.Planes = append(m.Taus, p.Tau), append(m.Planes, planeOf(weights, float64(*p.Intercept), float64(p.Objective)))
	}
	return m, nil
}

type signalFile struct {
	header
	X           []persist.Float `json:"x"`
	Duals       []persist.Float `json:"duals,omitempty"`
	Certificate []persist.Float `json:"certificate,omitempty"`
}

func (m *Signal) encode(encoder *json.Encoder) error {
	return encoder.Encode(signalFile{headerOf(plainFormat, signalKind, m.Summary), toFile(m.X), toFile(m.Duals), toFile(m.Certificate)})
}

func (f *signalFile) model() (Model, error) {
	return &Signal{f.summary(), fromFile(f.X), fromFile(f.Duals), fromFile(f.Certificate)}, nil
}

// toFile never returns nil, so that an empty list is not written as null.
func toFile(v []float64) []persist.Float {
	written := make([]persist.Float, len(v))
	for i, value := range v {
		written[i] = persist.Float(value)
	}
	return written
}

func fromFile(written []persist.Float) (v []float64) {
	for _, value := range written {
		v = append(v, float64(value))
	}
	return v
}
