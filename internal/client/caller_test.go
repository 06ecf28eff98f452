package client

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"testing"

	"terraform-provider-zitadelrbac/internal/client/transport"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func TestSystemUserWhoIsLimitedProvesNoOrganizationGone(t *testing.T) {
	key := must(rsa.GenerateKey(rand.Reader, 2048))(t)
	keyPEM := pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})
	for limitedTo, wantGone := range map[string]bool{"": true, "1": false} {
		r := newRig(t, sandbox.Options{SystemUsers: map[string]*rsa.PublicKey{"system": &key.PublicKey}, SystemUserOrgID: limitedTo})
		r.config.Credentials = transport.Credentials{SystemAPI: &transport.SystemAPI{User: "system", Key: string(keyPEM)}}
		if gone := must(mustNew(t, r.config).Orgs.Gone(t.Context(), "unseen"))(t); gone != wantGone {
			t.Errorf("limited to %q, gone is %t", limitedTo, gone)
		}
	}
}
