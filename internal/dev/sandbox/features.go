package sandbox

import (
	"slices"

	featurepb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/feature/v2"
	objectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/object/v2"
)

// Of the instance's features the sandbox keeps only improved_performance, which changes what can be assigned.

// forgetsDelegation tells whether new user grants skip their project grant, and so are not limited or narrowed by it.
func (st *state) forgetsDelegation() bool {
	return slices.Contains(st.improvedPerformance, featurepb.ImprovedPerformance_IMPROVED_PERFORMANCE_USER_GRANT)
}

func (s *Server) setFeatures(c *caller,
	r *featurepb.SetInstanceFeaturesRequest) (*featurepb.SetInstanceFeaturesResponse, error) {
	if err := c.requireAtHome("iam.feature.write"); err != nil {
		return nil, err
	}
	paths := r.GetImprovedPerformance()
	if len(paths) == 0 {
		paths = s.stored.improvedPerformance
	}
	return &featurepb.SetInstanceFeaturesResponse{Details: s.writeFeatures(paths)}, nil
}

func (s *Server) resetFeatures(c *caller,
	_ *featurepb.ResetInstanceFeaturesRequest) (*featurepb.ResetInstanceFeaturesResponse, error) {
	if err := c.requireAtHome("iam.feature.delete"); err != nil {
		return nil, err
	}
	return &featurepb.ResetInstanceFeaturesResponse{Details: s.writeFeatures(nil)}, nil
}

func (s *Server) writeFeatures(paths []featurepb.ImprovedPerformance) *objectpb.Details {
	s.commit(func(st *state) { st.improvedPerformance = paths })
	written := createdAt(s.now())
	return written.changeDetails(s.instanceID)
}

func (s *Server) getFeatures(*caller, *featurepb.GetInstanceFeaturesRequest) (*featurepb.GetInstanceFeaturesResponse, error) {
	flag := &featurepb.ImprovedPerformanceFeatureFlag{ExecutionPaths: s.visible.improvedPerformance}
	if len(flag.GetExecutionPaths()) > 0 {
		flag.Source = featurepb.Source_SOURCE_INSTANCE
	}
	return &featurepb.GetInstanceFeaturesResponse{Details: &objectpb.Details{ResourceOwner: s.instanceID},
		ImprovedPerformance: flag}, nil
}
