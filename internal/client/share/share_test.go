package share

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestBatcherMergesReadsButNeverJoinsOneThatBegan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		var batches int
		b := Batcher[string, string, time.Time]{Fetch: func(_ context.Context, _ string, _ []string) (time.Time, error) {
			began := time.Now()
			mu.Lock()
			batches++
			mu.Unlock()
			time.Sleep(100 * time.Millisecond)
			return began, nil
		}}
		var readers sync.WaitGroup
		for i := range 50 {
			readers.Go(func() {
				time.Sleep(time.Duration(i) * time.Millisecond)
				asked := time.Now()
				if began, err := b.Get(t.Context(), "group", fmt.Sprint(i)); err != nil || began.Before(asked) {
					t.Errorf("reader %d got a read that began %s before it asked, %v", i, asked.Sub(began), err)
				}
			})
		}
		readers.Wait()
		if batches != 2 {
			t.Errorf("%d requests for 50 reads", batches)
		}
	})
}

func TestMemoOutlivesTheCallerWhoStartedItAndKeepsNoError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m Memo[string, int]
		fetches := 0
		fetch := func(ctx context.Context) (int, error) {
			if fetches++; fetches == 1 {
				return 0, errors.New("passing")
			}
			return fetches, Sleep(ctx, time.Minute)
		}
		if _, err := m.Get(t.Context(), "key", fetch); err == nil {
			t.Fatal("the error was lost")
		}
		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		go func() { _, _ = m.Get(impatient, "key", fetch) }()
		synctest.Wait()
		for range 2 {
			if got, err := m.Get(t.Context(), "key", fetch); got != 2 || err != nil {
				t.Errorf("got %d, %v; want the second fetch", got, err)
			}
		}
	})
}
