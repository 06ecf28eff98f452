package faults

import (
	"math/rand/v2"
	"net/http"
	"sync"
)

// Random returns a rule by which one request in oneIn is answered 429 or 503, or loses its reply. The seed fixes the
// sequence of faults. If oneIn is not positive, there are none.
func Random(seed uint64, oneIn int) Rule {
	var mu sync.Mutex
	random := rand.New(rand.NewPCG(seed, 0))
	return func(Request) *Fault {
		mu.Lock()
		defer mu.Unlock()
		if oneIn <= 0 || random.IntN(oneIn) != 0 {
			return nil
		}
		choices := []Fault{
			{Status: http.StatusTooManyRequests, Body: "Too Many Requests"},
			{Status: http.StatusServiceUnavailable, Body: "Service Unavailable"},
			{LoseReply: true},
		}
		return &choices[random.IntN(len(choices))]
	}
}
