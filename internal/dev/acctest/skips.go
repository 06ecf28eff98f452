package acctest

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"strings"
	"sync"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// database is the real server's PostgreSQL, as psql takes it. With it, the server can be made to skip writes.
var database = os.Getenv("ZITADELRBAC_TEST_DATABASE")

// StartSkipping returns a server that obeys faults.Fault.Skip: the real one if its database is given, and else
// a sandbox. A skip on a real server can take other writes with it, so there the test runs alone.
func StartSkipping(t *testing.T) *Server {
	t.Helper()
	if SkipsOnRealServer() {
		return Start(t)
	}
	t.Parallel()
	return StartSandbox(t, sandbox.Options{})
}

// SkipsOnRealServer reports whether tests run against a real ZITADEL that they can make skip writes.
func SkipsOnRealServer() bool { return Real() && database != "" }

// Skipped is Console for a write that a table of the read side skips, as if another tool had been unlucky.
func (s *Server) Skipped(table faults.Table, method string, request Object) Object {
	s.t.Helper()
	s.Faults.SetRule(faults.SkipFirst(1, method, table))
	defer s.Faults.SetRule(nil)
	throughFaults := Server{Token: s.Token, Sandbox: s.Sandbox, t: s.t, directURL: s.URL}
	return throughFaults.Console(method, request)
}

// obeyingSkips makes a real server skip the writes that carry faults.SkipHeader.
func obeyingSkips(t testing.TB, zitadel http.Handler) http.Handler {
	var writes sync.RWMutex
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		table := faults.Table(r.Header.Get(faults.SkipHeader))
		if table == "" || database == "" {
			if faults.TablesOf(path.Base(r.URL.Path)) != nil {
				writes.RLock()
				defer writes.RUnlock()
			}
			zitadel.ServeHTTP(w, r)
			return
		}
		writes.Lock()
		defer writes.Unlock()
		answer := httptest.NewRecorder()
		if err := whileSkipping(table, func() { zitadel.ServeHTTP(answer, r) }); err != nil {
			t.Errorf("making the server skip a write: %v", err)
		}
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w) // fails only if the client has gone
	})
}

// whileSkipping holds the lock of a table's projection during a write, and then moves the projection's position
// past it, as a later write does. That is the state which a skip leaves behind.
func whileSkipping(table faults.Table, write func()) error {
	const earlierWritesArrive = 300 * time.Millisecond
	time.Sleep(earlierWritesArrive)
	if table == faults.Members {
		table = "[a-z_]+_members"
	}
	projections := fmt.Sprintf(`projection_name ~ '^projections\.%s[0-9]*$'`, table)

	psql := exec.Command("psql", "--no-psqlrc", "--quiet", "--tuples-only", "--no-align", "--set=ON_ERROR_STOP=1", database)
	psql.Stderr = os.Stderr
	input, statements := io.Pipe()
	psql.Stdin = input
	results, err := psql.StdoutPipe()
	if err != nil {
		return err
	}
	if err := psql.Start(); err != nil {
		return err
	}
	// A failure of either statement shows in how psql ends.
	_, _ = fmt.Fprintf(statements, "SELECT count(pg_advisory_lock(hashtext(projection_name), hashtext(instance_id))) "+
		"FROM projections.current_states WHERE %s;\n", projections)
	if bufio.NewScanner(results).Scan() {
		write()
		_, _ = fmt.Fprintf(statements, "UPDATE projections.current_states SET filter_offset = 0, "+
			"position = (SELECT max(position) + 0.000001 FROM eventstore.events2), "+
			"event_date = clock_timestamp(), last_updated = clock_timestamp() WHERE %s;\n", projections)
	}
	_ = statements.Close()
	return psql.Wait()
}

// SQL runs statements in the real server's database.
func SQL(statements string) *exec.Cmd {
	return exec.Command("psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--command="+statements, database)
}

// HoldUp keeps the tables of the real server's read side that match a pattern from changing for a while.
func (s *Server) HoldUp(tables string, duration time.Duration) {
	s.t.Helper()
	psql := SQL(fmt.Sprintf(`DO $$ DECLARE name text; BEGIN
		FOR name IN SELECT tablename FROM pg_tables WHERE schemaname = 'projections' AND tablename ~ '^(%s)[0-9]*$' LOOP
			EXECUTE format('LOCK TABLE projections.%%I IN EXCLUSIVE MODE', name);
		END LOOP;
		RAISE NOTICE 'locked';
		PERFORM pg_sleep(%f);
	END $$`, tables, duration.Seconds()))
	notices, err := psql.StderrPipe()
	if err == nil {
		err = psql.Start()
	}
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = psql.Wait() }) // Whether it got the locks shows in the notice.
	if notice, _ := bufio.NewReader(notices).ReadString('\n'); !strings.Contains(notice, "locked") {
		s.t.Fatalf("cannot lock %s: %s", tables, notice)
	}
}
