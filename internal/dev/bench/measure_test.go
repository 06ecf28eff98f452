package bench

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// cost is what one command took.
type cost struct {
	time time.Duration
	// cpu is that of the command and the provider, without the server.
	cpu      time.Duration
	requests int
	// peakMB is the provider's peak resident memory. It is 0 without /proc.
	peakMB float64
}

func measure(b *testing.B, server *acctest.Server, command *exec.Cmd) cost {
	b.Helper()
	c, err := tryMeasure(server, command)
	if err != nil {
		b.Fatal(err)
	}
	return c
}

// medianPlan times plans without changes, and returns the median and the time of all.
func medianPlan(b *testing.B, server *acctest.Server, w *acctest.Workspace, plans int) (median cost, total time.Duration) {
	costs := make([]cost, plans)
	for i := range costs {
		costs[i] = measure(b, server, w.Command("plan", "-detailed-exitcode"))
		total += costs[i].time
	}
	return medianOf(costs), total
}

func medianOf(costs []cost) cost {
	slices.SortFunc(costs, func(a, b cost) int { return cmp.Compare(a.time, b.time) })
	return costs[len(costs)/2]
}

func tryMeasure(server *acctest.Server, command *exec.Cmd) (cost, error) {
	var output bytes.Buffer
	command.Stdout, command.Stderr = &output, &output
	server.Faults.Reset()
	began := time.Now()
	if err := command.Start(); err != nil {
		return cost{}, err
	}
	ended := make(chan error)
	go func() { ended <- command.Wait() }()
	var peakMB float64
	for sample := time.Tick(25 * time.Millisecond); ; {
		select {
		case <-sample:
			peakMB = max(peakMB, providerPeakMB(strconv.Itoa(command.Process.Pid)))
		case err := <-ended:
			if err != nil {
				err = fmt.Errorf("%v: %w\n%s", command.Args, err, output.Bytes()[max(output.Len()-4000, 0):])
			}
			return cost{time.Since(began), command.ProcessState.UserTime() + command.ProcessState.SystemTime(), server.Faults.Count(""), peakMB}, err
		}
	}
}

// providerPeakMB returns the high-water mark of a provider that is the process or one of its children.
func providerPeakMB(pid string) (peak float64) {
	candidates := []string{pid}
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list) // A process may end at any moment.
		candidates = append(candidates, strings.Fields(string(children))...)
	}
	for _, candidate := range candidates {
		status, _ := os.ReadFile("/proc/" + candidate + "/status")
		if _, rest, found := strings.Cut(string(status), "VmHWM:"); found && strings.HasPrefix(string(status), "Name:\tterraform-provi") {
			var kibibytes float64
			if _, err := fmt.Sscan(rest, &kibibytes); err == nil {
				peak = max(peak, kibibytes*1024/1e6)
			}
		}
	}
	return peak
}

func (c cost) report(b *testing.B, phase string) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(c.time.Seconds(), phase+"-s")
	b.ReportMetric(c.cpu.Seconds(), phase+"-cpu-s")
	b.ReportMetric(float64(c.requests), phase+"-requests")
	b.ReportMetric(c.peakMB, phase+"-MB")
}
