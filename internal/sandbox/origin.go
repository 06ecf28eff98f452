package sandbox

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"connectrpc.com/connect"
)

const instanceDomain = "localhost"

// origin is the address by which a request names the instance.
type origin struct {
	scheme, instanceHost, publicHost string
}

type originKey struct{}

// withOrigin passes the origin by context, since Connect handlers do not get the Host header.
func withOrigin(r *http.Request) context.Context {
	o := origin{
		scheme:       "http",
		instanceHost: cmp.Or(r.Header.Get("x-zitadel-instance-host"), r.Host),
		publicHost:   r.Header.Get("x-zitadel-public-host"),
	}
	if r.TLS != nil || r.Header.Get("x-forwarded-proto") == "https" {
		o.scheme = "https"
	}
	return context.WithValue(r.Context(), originKey{}, o)
}

func originOf(ctx context.Context) origin {
	o, _ := ctx.Value(originKey{}).(origin)
	return o
}

func (o origin) issuer() string {
	return o.scheme + "://" + cmp.Or(o.publicHost, o.instanceHost)
}

// findInstance fails with not_found, which is easily mistaken for a deleted object.
func (o origin) findInstance() error {
	domain := strings.ToLower((&url.URL{Host: o.instanceHost}).Hostname())
	if domain == instanceDomain || domain == "127.0.0.1" || domain == "::1" {
		return nil
	}
	return connect.NewError(connect.CodeNotFound, fmt.Errorf(
		"unable to set instance using origin &{%s %s %s} (ExternalDomain is %s): ID=QUERY-1kIjX Message=Instance not found. "+
			"Make sure you got the domain right. Check out https://zitadel.com/docs/apis/introduction#domains "+
			"Parent=(unable to get instance by domain: instanceDomain %s, publicHostname %[5]s: "+
			"ID=QUERY-1kIjX Message=Errors.Instance.NotFound)",
		o.instanceHost, o.publicHost, o.scheme, instanceDomain, domain))
}
