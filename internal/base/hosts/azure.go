package hosts

import "strings"

const devOpsHost = "dev.azure.com"

// IsAzureRepos reports whether o is Azure DevOps, under its present or its older name.
func (o Origin) IsAzureRepos() bool {
	return o.name == devOpsHost || strings.HasSuffix(o.name, ".visualstudio.com")
}

// IsSharedByOrganisations reports whether the first segment of a path decides whose server o is.
func (o Origin) IsSharedByOrganisations() bool { return o.name == devOpsHost }

// IsAzureRegistry reports whether o is an Azure Container Registry, in any cloud.
func (o Origin) IsAzureRegistry() bool {
	return o.hasSuffix(".azurecr.io", ".azurecr.us", ".azurecr.cn")
}

// IsAKS reports whether o is the API server of an AKS cluster, in any cloud.
func (o Origin) IsAKS() bool {
	return o.hasSuffix(".azmk8s.io", ".cx.aks.containerservice.azure.us", ".cx.prod.service.azk8s.cn")
}

func (o Origin) hasSuffix(suffixes ...string) bool {
	for _, suffix := range suffixes {
		if strings.HasSuffix(o.name, suffix) {
			return true
		}
	}
	return false
}
