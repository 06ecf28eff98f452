package sandbox

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"

	"connectrpc.com/connect"
)

const instanceDomain = "localhost"

// origin is the address by which a request names the instance.
type origin struct {
	scheme, instanceHost, publicHost string
	// serverURLs stand for the one external URL that a real server is configured with.
	serverURLs []string
}

type originKey struct{}

// withOrigin passes the origin by context, since Connect handlers do not get the Host header.
func withOrigin(r *http.Request) context.Context {
	o := origin{
		scheme:       "http",
		instanceHost: cmp.Or(r.Header.Get("x-zitadel-instance-host"), r.Header.Get("x-forwarded-host"), r.Host),
		publicHost:   r.Header.Get("x-zitadel-public-host"),
	}
	if r.TLS != nil || r.Header.Get("x-forwarded-proto") == "https" {
		o.scheme = "https"
	}
	if isInstanceHost(r.Host) {
		o.serverURLs = append(o.serverURLs, o.scheme+"://"+r.Host)
	}
	if local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr); ok {
		o.serverURLs = append(o.serverURLs, fmt.Sprintf("%s://%s:%d", o.scheme, instanceDomain, local.Port))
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

// isInstanceHost accepts loopback addresses too, unlike ZITADEL, so that the URL of an httptest.Server works.
func isInstanceHost(host string) bool {
	domain := (&url.URL{Host: host}).Hostname()
	return domain == instanceDomain || domain == "127.0.0.1" || domain == "::1"
}

// findInstance fails with not_found, which is easily mistaken for a deleted object.
func (o origin) findInstance() error {
	var id string
	switch {
	case !isInstanceHost(o.instanceHost):
		id = "QUERY-1kIjX"
	case o.publicHost != "" && !isInstanceHost(o.publicHost):
		id = "QUERY-IuGh1"
	default:
		return nil
	}
	return connect.NewError(connect.CodeNotFound, fmt.Errorf(
		"unable to set instance using origin &{%s %s %s} (ExternalDomain is %s): ID=%s Message=Instance not found. "+
			"Make sure you got the domain right. Check out https://zitadel.com/docs/apis/introduction#domains",
		o.instanceHost, o.publicHost, o.scheme, instanceDomain, id))
}
