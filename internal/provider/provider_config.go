package provider

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/float64validator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/provider/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-log/tflog"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/transport"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type providerModel struct {
	URL                  types.String            `tfsdk:"url"`
	AccessToken          types.String            `tfsdk:"access_token"`
	JWTProfileFile       types.String            `tfsdk:"jwt_profile_file"`
	JWTProfileJSON       types.String            `tfsdk:"jwt_profile_json"`
	ClientID             types.String            `tfsdk:"client_id"`
	ClientSecret         types.String            `tfsdk:"client_secret"`
	SystemAPI            *systemAPIModel         `tfsdk:"system_api"`
	OrgID                types.String            `tfsdk:"org_id"`
	InstanceHost         types.String            `tfsdk:"instance_host"`
	Headers              map[string]types.String `tfsdk:"headers"`
	CACertPEM            types.String            `tfsdk:"ca_cert_pem"`
	InsecureSkipVerify   types.Bool              `tfsdk:"insecure_skip_verify_tls"`
	MaxRequestsPerSecond types.Float64           `tfsdk:"max_requests_per_second"`
	RequestTimeout       types.String            `tfsdk:"request_timeout"`
	RetryTimeout         types.String            `tfsdk:"retry_timeout"`
	AllowPlaceholderIDs  types.Bool              `tfsdk:"allow_placeholder_ids"`
}

type systemAPIModel struct {
	User     types.String `tfsdk:"user"`
	Key      types.String `tfsdk:"key"`
	KeyFile  types.String `tfsdk:"key_file"`
	Audience types.String `tfsdk:"audience"`
}

func (p *rbacProvider) Schema(_ context.Context, _ provider.SchemaRequest, resp *provider.SchemaResponse) {
	text := func(description string) schema.Attribute {
		return schema.StringAttribute{Optional: true, MarkdownDescription: description}
	}
	secret := func(description string) schema.Attribute {
		return schema.StringAttribute{Optional: true, Sensitive: true, MarkdownDescription: description}
	}
	resp.Schema = schema.Schema{
		MarkdownDescription: "Manages who may do what in ZITADEL: projects, roles, project grants, user grants and " +
			"administrators.",
		Attributes: map[string]schema.Attribute{
			"url":              text("The instance's URL; a bare domain means https. Default: `ZITADEL_URL`."),
			"access_token":     secret("A personal access token or other bearer token. Default: `ZITADEL_ACCESS_TOKEN`."),
			"jwt_profile_file": text("The path of a service account's JSON key. Default: `ZITADEL_JWT_PROFILE_FILE`."),
			"jwt_profile_json": secret("A service account's JSON key. Default: `ZITADEL_JWT_PROFILE_JSON`."),
			"client_id":        text("A service account's client ID. Default: `ZITADEL_CLIENT_ID`."),
			"client_secret":    secret("The secret for `client_id`. Default: `ZITADEL_CLIENT_SECRET`."),
			"system_api": schema.SingleNestedAttribute{
				Optional:            true,
				MarkdownDescription: "A system user of a self-hosted ZITADEL.",
				Attributes: map[string]schema.Attribute{
					"user": schema.StringAttribute{
						Required: true, MarkdownDescription: "The user's name under `SystemAPIUsers`.",
					},
					"key":      secret("The user's RSA private key, in PEM."),
					"key_file": text("The path of that key."),
					"audience": text("The URL made of the server's `ExternalDomain` and `ExternalPort`. " +
						"Default: both `url` and the instance's issuer."),
				},
			},
			"org_id": text("The organization for new projects and organization members that name none. " +
				"Default: `ZITADEL_ORG_ID`, or else the caller's own."),
			"instance_host": text("The instance's domain, when `url` is a port-forward or an internal name. " +
				"Default: `ZITADEL_INSTANCE_HOST`."),
			"headers": schema.MapAttribute{
				Optional: true, Sensitive: true, ElementType: types.StringType,
				MarkdownDescription: "Headers to send with every request, token requests included.",
			},
			"ca_cert_pem": text("Certificates, in PEM, to trust beside the system's."),
			"insecure_skip_verify_tls": schema.BoolAttribute{
				Optional: true, MarkdownDescription: "Accept any server certificate. Prefer `ca_cert_pem`.",
			},
			"max_requests_per_second": schema.Float64Attribute{
				Optional: true, Validators: []validator.Float64{float64validator.AtLeast(0)},
				MarkdownDescription: fmt.Sprintf("The most requests to send in a second, retries included; `0` for "+
					"no limit. Default: `%d` on `*.zitadel.cloud` and after a 429, else no limit.",
					transport.CloudRequestsPerSecond),
			},
			"request_timeout": text(fmt.Sprintf("How long one attempt may take. Default: `%.0fs`.",
				transport.DefaultRequestTimeout.Seconds())),
			"retry_timeout": text(fmt.Sprintf("How long one call keeps being retried, and how long a write may "+
				"take to become visible. Default: `%.0fm`.", transport.DefaultRetryTimeout.Minutes())),
			"allow_placeholder_ids": schema.BoolAttribute{
				Optional: true,
				MarkdownDescription: "At plan, only warn of an ID that names nothing, such as one of " +
					"[Terragrunt's mock outputs](guides/pipelines.md#terragrunt). Default: `" + placeholdersVariable + "`, or else `false`.",
			},
		},
	}
}

func (p *rbacProvider) Configure(ctx context.Context, req provider.ConfigureRequest, resp *provider.ConfigureResponse) {
	p.shared.StartRun()
	if !req.Config.Raw.IsFullyKnown() {
		if req.ClientCapabilities.DeferralAllowed {
			resp.Deferred = &provider.Deferred{Reason: provider.DeferredReasonProviderConfigUnknown}
		}
		return
	}
	var model providerModel
	resp.Diagnostics.Append(req.Config.Get(ctx, &model)...)
	if resp.Diagnostics.HasError() {
		return
	}
	config, allowPlaceholders := model.clientConfig(&resp.Diagnostics), model.allowsPlaceholders(&resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}
	config.UserAgent = fmt.Sprintf("terraform-provider-%s/%s Terraform/%s", base.TypeName, p.version, req.TerraformVersion)
	config.Log = func(ctx context.Context, message string, fields map[string]any) { tflog.Debug(ctx, message, fields) }
	config.LogProgress = func(ctx context.Context, message string) { tflog.Info(ctx, message) }

	o := p.shared.Begin(&resp.Diagnostics)
	defer o.End(ctx)
	o.AllowPlaceholders = allowPlaceholders
	config = config.WithEnvironment(os.Getenv)
	var err error
	o.Client, err = client.New(config)
	if errors.Is(err, transport.ErrNoURL) {
		o.Unconfigured = transport.ErrNoURL
		return
	}
	// Terraform prints the line that a diagnostic points at, and a secret may be written out there.
	if problem, ok := errors.AsType[*access.Problem](err); ok && model.mayShowSecret(problem.Argument) {
		err = access.Problemf("", problem.Summary, "In %s: %s", problem.Argument, problem.Detail)
	}
	if o.OK("Cannot configure the provider", err) {
		o.Warn(o.Client.Warnings()...)
	}
}

const placeholdersVariable = "ZITADEL_ALLOW_PLACEHOLDER_IDS"

func (m providerModel) allowsPlaceholders(diags *diag.Diagnostics) bool {
	text := strings.TrimSpace(os.Getenv(placeholdersVariable))
	if !m.AllowPlaceholderIDs.IsNull() || text == "" {
		return m.AllowPlaceholderIDs.ValueBool()
	}
	allowed, err := strconv.ParseBool(text)
	if err != nil {
		diags.AddError("Invalid "+placeholdersVariable, fmt.Sprintf("It is %q. Set it to true or false, or unset it.", text))
	}
	return allowed
}

func (m providerModel) mayShowSecret(argument string) bool {
	const longestHarmlessPath = 39
	return map[string]bool{
		"url":              strings.Contains(m.URL.ValueString(), "@"),
		"access_token":     base.Known(m.AccessToken),
		"jwt_profile_file": len(m.JWTProfileFile.ValueString()) > longestHarmlessPath,
		"jwt_profile_json": base.Known(m.JWTProfileJSON),
		"client_secret":    base.Known(m.ClientSecret),
		"system_api":       m.SystemAPI != nil,
		"headers":          m.Headers != nil,
	}[argument]
}

func (m providerModel) clientConfig(diags *diag.Diagnostics) transport.Config {
	config := transport.Config{
		URL: m.URL.ValueString(),
		Credentials: transport.Credentials{
			AccessToken:    m.AccessToken.ValueString(),
			JWTProfileFile: m.JWTProfileFile.ValueString(),
			JWTProfileJSON: m.JWTProfileJSON.ValueString(),
			ClientID:       m.ClientID.ValueString(),
			ClientSecret:   m.ClientSecret.ValueString(),
		},
		OrgID:                m.OrgID.ValueString(),
		InstanceHost:         m.InstanceHost.ValueString(),
		Headers:              map[string]string{},
		CACertPEM:            m.CACertPEM.ValueString(),
		InsecureSkipVerify:   m.InsecureSkipVerify.ValueBool(),
		MaxRequestsPerSecond: m.MaxRequestsPerSecond.ValueFloat64Pointer(),
		RequestTimeout:       parseDuration("request_timeout", m.RequestTimeout, diags),
		RetryTimeout:         parseDuration("retry_timeout", m.RetryTimeout, diags),
	}
	for name, value := range m.Headers {
		if !value.IsNull() {
			config.Headers[name] = value.ValueString()
		}
	}
	if s := m.SystemAPI; s != nil {
		config.SystemAPI = &transport.SystemAPI{
			User: s.User.ValueString(), Key: s.Key.ValueString(), KeyFile: s.KeyFile.ValueString(),
			Audience: s.Audience.ValueString(),
		}
	}
	return config
}

func parseDuration(argument string, value types.String, diags *diag.Diagnostics) time.Duration {
	if value.ValueString() == "" {
		return 0
	}
	duration, err := time.ParseDuration(value.ValueString())
	if err != nil || duration <= 0 {
		diags.AddAttributeError(path.Root(argument), "Invalid duration",
			fmt.Sprintf(`%s is not a duration above zero. Write a number with a unit, such as "30s" or "5m".`, value))
	}
	return duration
}
