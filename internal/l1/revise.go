package l1

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/engine"
	"github.com/sketchlp/sketchlp/pc"
)

// A schedule spaces the passes over all the data so that they cost no more than
// the iterations between them.
type schedule struct {
	iterationCost, spent float64
	priceCost            float64
}

func (c *schedule) restart(task *engine.Task) {
	stored, _, _ := task.A.Parts()
	rows, cols := task.A.Dims()
	cost, m := stored.Cost(), float64(rows)
	c.iterationCost = cost.Gram + 8*cost.Pass + 30*float64(cols) + m*m*(m*0.006+3)
}

func (s *solver) screensFeatures() bool {
	return !s.session.NoWorkingSet && s.session.Method == pc.Mehrotra && float64(s.X.features) > 150.0
}

func (s *solver) featureScale(j int) float64 {
	if lambda := s.Penalty[j]; lambda > 0 {
		return lambda * s.sampledShare
	}
	return 1
}

func (s *solver) firstFeatures() []int {
	if !s.screensFeatures() || s.sampledShare < 1 {
		return upTo(s.X.features)
	}
	count := int(64.0)
	if s.constrained() {
		count = int(2.0 * float64(s.X.samples))
	}
	chosen := s.mostCorrelated(0, count)
	for j, lambda := range s.Penalty {
		if lambda == 0 {
			chosen = append(chosen, j)
		}
	}
	slices.Sort(chosen)
	return chosen
}

// mostCorrelated overwrites nothing and returns features outside the working set with |g|/λ above least.
func (s *solver) mostCorrelated(least float64, limit int) []int {
	var candidates []int
	var scores []float64
	next := 0
	for j, g := range s.correlations {
		if !s.NonNegative {
			g = math.Abs(g)
		}
		if lambda := s.Penalty[j]; g > least*lambda && lambda > 0 {
			for next < len(s.features) && s.features[next].index < j {
				next++
			}
			if next == len(s.features) || s.features[next].index != j {
				candidates, scores = append(candidates, j), append(scores, g/lambda)
			}
		}
	}
	return largest(candidates, scores, limit)
}

func largest(candidates []int, scores []float64, limit int) []int {
	if len(candidates) <= limit {
		return candidates
	}
	sorted := slices.Clone(scores)
	cut := nth(sorted, len(sorted)-limit)
	chosen := make([]int, 0, limit)
	ties := limit
	for _, score := range scores {
		if score > cut {
			ties--
		}
	}
	for k, score := range scores {
		if score > cut || score == cut && ties > 0 {
			chosen = append(chosen, candidates[k])
			if score == cut {
				ties--
			}
		}
	}
	return chosen
}

func nth(v []float64, k int) float64 {
	for low, high := 0, len(v)-1; low < high; {
		pivot, i, j := v[(low+high)/2], low, high
		for i <= j {
			for v[i] < pivot {
				i++
			}
			for v[j] > pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i, j = i+1, j-1
			}
		}
		if k <= j {
			high = j
		} else if k >= i {
			low = i
		} else {
			break
		}
	}
	return v[k]
}

func (s *solver) admitFeatures(features []int, mu, margin float64) []item {
	items := make([]item, len(features))
	for k, j := range features {
		if items[k].index = j; !s.free(j) {
			low, high := s.limits(j)
			items[k] = itemAtDual(j, s.correlations[j], low*s.sampledShare, high*s.sampledShare, margin*s.featureScale(j), mu)
		}
	}
	return items
}

func (s *solver) revise(now progress) bool {
	if s.sampledShare < 1 {
		if now.error > 1e-2 && !now.final {
			return false
		}
		s.leavePilot(now)
		return true
	}
	someFeatures, someSamples := len(s.features) < s.X.features, len(s.samples) < s.X.samples
	s.schedule.spent += s.schedule.iterationCost
	if s.schedule.priceCost == 0 {
		s.schedule.priceCost = s.X.columns.Cost().Pass
	}
	priceCost := s.schedule.priceCost
	var features, samples []item
	if s.schedule.spent >= 0.5*priceCost || now.final {
		s.schedule.spent = 0
		if someFeatures {
			features = s.enteringFeatures(now)
		}
		if someSamples {
			samples = s.enteringSamples(now)
		}
	} else {
		return false
	}
	entering := len(features)+len(samples) > 0
	keptF, keptS := 0, 0
	for k := range s.features {
		if !s.featureSettled(&s.features[k], now) {
			keptF++
		}
	}
	for k := range s.samples {
		if !s.sampleSettled(&s.samples[k], now) {
			keptS++
		}
	}
	worth := 0.6
	if !entering && (now.error < 1e-4 || float64(keptF) >= worth*float64(len(s.features)) && float64(keptS) >= worth*float64(len(s.samples))) {
		return false
	}
	s.features = slices.DeleteFunc(s.features, func(it item) bool {
		if s.featureSettled(&it, now) {
			s.weights[it.index] = 0
			return true
		}
		return false
	})
	if float64(keptS) < worth*float64(len(s.samples)) || someSamples {
		s.samples = slices.DeleteFunc(s.samples, func(it item) bool {
			if s.sampleSettled(&it, now) {
				s.duals[it.index] = s.restingDual(&it)
				return true
			}
			return false
		})
	}
	s.features, s.samples = merged(s.features, features), merged(s.samples, samples)
	return true
}

func (s *solver) featureSettled(it *item, now progress) bool {
	return s.screensFeatures() && s.Penalty[it.index] > 0 && it.room() > s.Penalty[it.index]*max(0.2, 1.0*math.Sqrt(now.error))
}

func (s *solver) sampleSettled(it *item, now progress) bool {
	if !s.screensSamples() || float64(len(s.samples)) < 4.0*float64(len(s.features))+500 {
		return false
	}
	return now.error < 0.1 && it.room() < 0.02*(s.High[it.index]-s.Low[it.index])
}

func (s *solver) enteringFeatures(now progress) []item {
	s.X.MulTransVec(s.correlations, s.duals)
	limit := max(int(0.5*float64(len(s.features))), int(32.0))
	threshold := 1 + 0.0*min(now.error, 1)
	if len(s.mostCorrelated(threshold, 1)) == 0 {
		return nil
	}
	margin := min(0.3, 0.3*math.Sqrt(now.gap))
	return s.admitFeatures(s.mostCorrelated(1-min(0.2, 1.0*math.Sqrt(now.error)), limit), now.mu, margin)
}

func (s *solver) enteringSamples(now progress) []item {
	s.computeResiduals(s.weights, s.intercept)
	var candidates []int
	var scores []float64
	next, violated := 0, false
	for i, r := range s.residuals {
		if next < len(s.samples) && s.samples[next].index == i {
			next++
			continue
		}
		if s.duals[i] == s.High[i] {
			r = -r
		}
		r *= s.High[i] - s.Low[i]
		if r > -10.0*now.mu {
			candidates, scores = append(candidates, i), append(scores, r)
			violated = violated || r > 0
		}
	}
	if !violated {
		return nil
	}
	var items []item
	for _, i := range largest(candidates, scores, len(s.samples)) {
		r := math.Abs(s.residuals[i])
		if s.duals[i] != s.High[i] {
			r = -r
		}
		items = append(items, itemAtValue(i, r, s.Low[i], s.High[i], now.mu))
	}
	return items
}

func (s *solver) leavePilot(now progress) {
	s.computeResiduals(s.weights, s.intercept)
	n := s.X.samples
	size := min(n, int(3.0*float64(n)*math.Sqrt(float64(len(s.features)+1)/float64(len(s.samples)))))
	scores := make([]float64, n)
	for i, r := range s.residuals {
		if scores[i], s.duals[i] = -math.Abs(r), s.Low[i]; r > 0 {
			s.duals[i] = s.High[i]
		}
	}
	band := largest(upTo(n), scores, size)
	mu := 0.0
	for _, i := range band {
		mu += math.Abs(s.residuals[i]) * (s.High[i] - s.Low[i]) / float64(len(band))
	}
	mu = max(mu*0.3, now.mu*1e-3)
	s.samples = make([]item, len(band))
	for k, i := range band {
		s.samples[k] = itemAtValue(i, s.residuals[i], s.Low[i], s.High[i], mu)
	}
	s.sampledShare = 1
	for k := range s.features {
		if j := s.features[k].index; !s.free(j) {
			s.features[k] = itemAtValue(j, s.weights[j], -s.Penalty[j], s.Penalty[j], mu)
		}
	}
}
