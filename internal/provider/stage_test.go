package provider_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/hashicorp/terraform-plugin-testing/terraform"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
	"terraform-provider-zitadelrbac/internal/provider"
)

func TestMain(m *testing.M) { acctest.MainWithProperties(m, 4) }

type object = acctest.Object

// stage is a server with two organizations and a service account in each. Configurations
// reach them, and whatever else a test adds to locals, as local.acme and so on.
type stage struct {
	*acctest.Server
	t             *testing.T
	acme, partner acctest.Org
	alice, bob    *acctest.User
	// portal is set by withPortal.
	portal string
	locals map[string]string
}

func newStage(t *testing.T) *stage {
	t.Parallel()
	return stageOn(t, acctest.Start(t))
}

func stageOn(t *testing.T, server *acctest.Server) *stage {
	s := &stage{Server: server, t: t}
	s.acme, s.partner = s.Org("acme"), s.Org("partner")
	s.alice, s.bob = s.User(s.acme, "alice"), s.User(s.partner, "bob")
	s.locals = map[string]string{
		"acme": s.acme.ID, "partner": s.partner.ID,
		"alice": s.alice.ID, "alice_login": s.alice.LoginName, "bob": s.bob.ID, "bob_login": s.bob.LoginName,
	}
	return s
}

// withPortal adds a project of acme with admin, editor and viewer, granted to partner with the given roles if any.
func (s *stage) withPortal(delegated ...string) *stage {
	s.portal = s.Project(s.acme, "Portal", "admin", "editor", "viewer")
	s.locals["portal"] = s.portal
	if delegated != nil {
		s.GrantProject(s.portal, s.partner, delegated...)
	}
	return s
}

func (s *stage) user(org acctest.Org, name string) *acctest.User {
	user := s.User(org, name)
	s.locals[name], s.locals[name+"_login"] = user.ID, user.LoginName
	return user
}

func (s *stage) withLocals(format string, args ...any) string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(s.locals)) {
		fmt.Fprintf(&text, "  %s = %q\n", name, s.locals[name])
	}
	return "locals {\n" + text.String() + "}\n" + fmt.Sprintf(format, args...)
}

// config is for the steps of run.
func (s *stage) config(format string, args ...any) string {
	return s.ProviderBlock(s.Token) + s.withLocals(format, args...)
}

func (s *stage) run(steps ...resource.TestStep) {
	s.t.Helper()
	acctest.SkipIfShort(s.t)
	resource.Test(s.t, resource.TestCase{ProtoV6ProviderFactories: factories(), Steps: steps})
}

func factories() map[string]func() (tfprotov6.ProviderServer, error) {
	return map[string]func() (tfprotov6.ProviderServer, error){"zitadelrbac": providerserver.NewProtocol6WithError(provider.New("test")())}
}

// workspace runs the provider's binary on a stage.
type workspace struct {
	*acctest.Workspace
	stage *stage
}

func (s *stage) workspace(format string, args ...any) workspace {
	return workspace{s.Workspace(s.Token), s}.config(format, args...)
}

func (w workspace) config(format string, args ...any) workspace {
	w.Config("%s", w.stage.withLocals(format, args...))
	return w
}

func (w workspace) as(token string) workspace {
	w.Env = w.stage.Env(token)
	return w
}

func (s *stage) wantNoWrites() {
	s.t.Helper()
	if writes := s.Writes(); len(writes) > 0 {
		s.t.Fatalf("unexpected writes: %v", writes)
	}
}

var refusal = faults.Fault{Status: http.StatusBadRequest, Body: `{"code":"failed_precondition","message":"refused for the test"}`}

// failWrites refuses the writes that mention one of the IDs or keys.
func (s *stage) failWrites(mentioning ...string) {
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if acctest.IsWrite(request) && slices.ContainsFunc(mentioning, func(text string) bool { return strings.Contains(string(request.Body), text) }) {
			return &refusal
		}
		return nil
	})
}

func mapAll[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func expect(address string, action plancheck.ResourceActionType) resource.ConfigPlanChecks {
	return resource.ConfigPlanChecks{PreApply: []plancheck.PlanCheck{plancheck.ExpectResourceAction(address, action)}}
}

// then runs assertions that fail the test themselves, with the attributes of a resource.
func then(address string, check func(attributes map[string]string)) resource.TestCheckFunc {
	return func(state *terraform.State) error {
		found := state.RootModule().Resources[address]
		if found == nil {
			return fmt.Errorf("%s is not in the state", address)
		}
		check(found.Primary.Attributes)
		return nil
	}
}

// importing imports with an import block and expects an empty plan.
func importing(address string, id func() string) resource.TestStep {
	return resource.TestStep{
		ResourceName: address, ImportState: true, ImportStateKind: resource.ImportBlockWithID,
		ImportStateIdFunc: func(*terraform.State) (string, error) { return id(), nil },
	}
}

func wantEqual[Value any](t *testing.T, what string, got, want Value) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %#v, want %#v", what, got, want)
	}
}

func hcl(value any) string {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(encoded)
}

func idsOf(users []*acctest.User) string {
	return hcl(mapAll(users, func(user *acctest.User) string { return user.ID }))
}

func newServer(t *testing.T) tfprotov6.ProviderServer {
	server, err := factories()["zitadelrbac"]()
	if err != nil {
		t.Fatal(err)
	}
	return server
}

func schemaOf(t *testing.T) *tfprotov6.GetProviderSchemaResponse {
	schema, err := newServer(t).GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	if err != nil || len(schema.Diagnostics) > 0 {
		t.Fatal(err, schema.Diagnostics)
	}
	return schema
}
