// Package sandbox is an in-memory ZITADEL for the demo, tests and benchmarks.
//
// It is deliberately as awkward as the real server: reads lag writes, overlapping writes collide or leave ghost roles,
// missing rights look like missing objects, and on demand (faults.SkipHeader) the read side skips a write for good.
// The recordings in testdata/contract define what it must do, and pass against both.
package sandbox

import (
	"cmp"
	"crypto/rsa"
	"net/http"
	"sync"
	"time"
)

// Options configure a Server. The zero value resembles a ZITADEL with default settings.
type Options struct {
	// ReadLag is how long a write stays invisible to lists, gets, userinfo and permission checks.
	// Zero means 20ms, a negative value none.
	ReadLag time.Duration
	// WriteTime is how long a write to a project or to administrators takes, and so how easily two overlap. Removing a
	// role takes several times as long. Zero means 2ms; with a negative value writes never overlap.
	WriteTime time.Duration
	// MaxPageSize is the largest page that a list may ask for. Zero means 1000. As in ZITADEL, it does not apply to
	// users, organizations and the v1 search.
	MaxPageSize int
	// V1PageShift is how many rows in a thousand the pages of the v1 search repeat, and so miss, for want of an order.
	V1PageShift uint64
	// TokenLifetime is how long OAuth tokens last. Zero means 12h.
	TokenLifetime time.Duration
	// SystemUsers are the system API users, by name. They have the rights of IAM_OWNER, but are not users. The audience
	// of their tokens is the server's own URL, whatever x-zitadel-instance-host says.
	SystemUsers map[string]*rsa.PublicKey
	// SystemUserOrgID limits the system users to ORG_OWNER in one organization.
	SystemUserOrgID string
	// ExtraRoles are administrator roles that a self-hoster defined. The prefix decides the scope. They allow nothing.
	ExtraRoles []string
	// MovableProjectIDs lets a deleted project's ID be used in another organization, as ZITADEL does since June 2026.
	MovableProjectIDs bool
}

// Server is one ZITADEL instance with the domain localhost.
type Server struct {
	options    Options
	routes     *http.ServeMux
	instanceID string
	firstOrgID string
	ownerToken string

	// mu guards everything below. Handlers hold it from start to end, except while they pause.
	mu sync.Mutex
	store
	credentials
	collisions
	eventLog
}

// New returns an instance with one organization and a machine user that is IAM_OWNER.
func New(options Options) *Server {
	options.ReadLag = cmp.Or(options.ReadLag, 20*time.Millisecond)
	options.WriteTime = cmp.Or(options.WriteTime, 2*time.Millisecond)
	options.MaxPageSize = cmp.Or(options.MaxPageSize, 1000)
	options.TokenLifetime = cmp.Or(options.TokenLifetime, 12*time.Hour)
	s := &Server{options: options, store: newStore(options.ReadLag), credentials: newCredentials(), collisions: newCollisions()}
	s.routes = s.newRoutes()
	s.seedInstance()
	return s
}

// OwnerToken returns a personal access token of the first IAM_OWNER.
func (s *Server) OwnerToken() string {
	return s.ownerToken
}

// ServeHTTP answers as ZITADEL would.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.routes.ServeHTTP(w, r.WithContext(withOrigin(r)))
}

// Settle makes every write so far visible to reads.
func (s *Server) Settle() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.catchUpFully()
}

// lock begins a request, with the read side as current as its lag allows.
func (s *Server) lock() {
	s.mu.Lock()
	s.skipping = ""
	s.catchUp()
}

// pause lets other requests run in the middle of this one.
func (s *Server) pause(d time.Duration) {
	if d <= 0 {
		return
	}
	skipping := s.skipping
	s.mu.Unlock()
	time.Sleep(d)
	s.lock()
	s.skipping = skipping
}
