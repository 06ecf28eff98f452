package client

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

// nameLookupTimeout keeps a message from waiting for a server that is down.
const nameLookupTimeout = 2 * time.Second

// names holds what rows have told of users, organizations and projects, which a caller may not be able to read itself.
type names struct {
	// byID is keyed by a noun and an ID, such as "user 123".
	byID sync.Map
	// lookupsFail is set once a look-up has failed for another reason than rights.
	lookupsFail atomic.Bool
}

func (n *names) learn(noun, id, name string) {
	if known, _ := n.byID.Load(noun + " " + id); known != name && name != "" {
		n.byID.Store(noun+" "+id, name)
	}
}

// mention is a noun and what may be its ID. An ID holds a digit, unless it is a chosen one that rows have shown.
var mention = regexp.MustCompile(`\b(?i:(organization|owner is|user|member|project)),? "?([\w.:@-]*\w)"?`)

// WithNames puts the name after each ID of a user, organization or project that a message mentions.
func (c *Client) WithNames(ctx context.Context, message string) string {
	named := map[string]bool{}
	return mention.ReplaceAllStringFunc(message, func(text string) string {
		parts := mention.FindStringSubmatch(text)
		word, id := strings.ToLower(parts[1]), parts[2]
		noun := cmp.Or(map[string]string{"owner is": "organization", "member": "user"}[word], word)
		// An odd quote means that the text is only the beginning of a name.
		if named[noun+id] || strings.Count(text, `"`) == 1 {
			return text
		}
		named[noun+id] = true
		if name := c.nameOf(ctx, noun, id, !strings.Contains(text, `"`)); name != "" && name != id {
			return fmt.Sprintf("%s (%q)", text, name)
		}
		return text
	})
}

// nameOf returns "" if the name cannot be told. Without mayAsk it makes no request.
func (c *Client) nameOf(ctx context.Context, noun, id string, mayAsk bool) string {
	if _, known := c.names.byID.Load(noun + " " + id); !known && mayAsk && strings.ContainsAny(id, "0123456789") {
		c.askName(ctx, noun, id)
	}
	stored, _ := c.names.byID.Load(noun + " " + id)
	name, _ := stored.(string)
	return name
}

// askName reads the object, whose row names it. It asks only once for each.
func (c *Client) askName(ctx context.Context, noun, id string) {
	if c.names.lookupsFail.Load() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, nameLookupTimeout)
	defer cancel()
	var err error
	switch noun {
	case "user":
		_, err = c.Users.Get(ctx, id, "")
	case "organization":
		var org *access.Org
		org, err = c.Orgs.Visible(ctx, id)
		if org == nil && err == nil {
			// A project grant names its organization even to a caller who may not read that.
			_, _, err = c.ProjectGrants.List(ctx, ProjectGrantFilter{GrantedOrgID: id})
		}
	default:
		_, err = c.Projects.Known(ctx, id)
	}
	if err != nil && !IsDenied(err) && !IsMissingProject(err) {
		c.names.lookupsFail.Store(true)
	}
	c.names.byID.LoadOrStore(noun+" "+id, "")
}
