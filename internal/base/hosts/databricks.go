package hosts

import "strings"

// The Azure clouds, as azure_environment spells them.
const (
	AzurePublic = "PUBLIC"
	AzureUSGov  = "USGOVERNMENT"
	AzureChina  = "CHINA"
)

// The clouds, as the setting cloud spells them.
const (
	AWS    = "AWS"
	Azure  = "Azure"
	Google = "GCP"
)

// Cloud returns the cloud that the host's zone belongs to, or "" for a custom domain.
func (o Origin) Cloud() string {
	switch suffix, azureCloud := o.zone(); {
	case suffix == "":
		return ""
	case azureCloud != "":
		return Azure
	case suffix == ".gcp.databricks.com":
		return Google
	}
	return AWS
}

var zones = [...]struct{ suffix, azureCloud string }{
	{".cloud.databricks.com", ""},
	{".cloud.databricks.us", ""},
	{".gcp.databricks.com", ""},
	{".azuredatabricks.net", AzurePublic},
	{".databricks.azure.us", AzureUSGov},
	{".databricks.azure.cn", AzureChina},
}

func (o Origin) zone() (suffix, azureCloud string) {
	for _, zone := range zones {
		if strings.HasSuffix(o.name, zone.suffix) {
			return zone.suffix, zone.azureCloud
		}
	}
	return "", ""
}

// Zone returns the Databricks DNS zone with its leading dot, or "" for a custom domain.
func (o Origin) Zone() string {
	suffix, _ := o.zone()
	return suffix
}

// IsDatabricks reports whether the name is in one of Databricks' own domains, as a unified host's is.
func (o Origin) IsDatabricks() bool {
	return o.port == 443 && (o.Zone() != "" || o.hasSuffix(".databricks.com"))
}

// CloudNamed returns a cloud in its one spelling, or "".
func CloudNamed(name string) string {
	for _, cloud := range []string{AWS, Azure, Google} {
		if strings.EqualFold(name, cloud) {
			return cloud
		}
	}
	return ""
}

// AzureCloud returns the cloud of an Azure Databricks host, or "" for any other.
func (o Origin) AzureCloud() string {
	_, cloud := o.zone()
	return cloud
}

// IsAccountConsole reports whether the name is that of an account console.
func (o Origin) IsAccountConsole() bool {
	return strings.HasPrefix(o.name, "accounts.") || strings.HasPrefix(o.name, "accounts-dod.")
}

// WorkspaceID returns the ID that an Azure workspace carries in its name, or "".
func (o Origin) WorkspaceID() string {
	label, _, _ := strings.Cut(o.name, ".")
	id, found := strings.CutPrefix(label, "adb-")
	if !found || o.AzureCloud() == "" || strings.Trim(id, "0123456789") != "" {
		return ""
	}
	return id
}

// ArtifactRegistry returns the registry host of this workspace in a region, or "" if there is none.
func (o Origin) ArtifactRegistry(workspaceID, region string) string {
	if o.Zone() == "" || !IsIdentifier(workspaceID) || !IsIdentifier(region) {
		return ""
	}
	return strings.ToLower(workspaceID + ".container." + region + o.Zone())
}

// IsArtifactRegistryOf reports whether o is that workspace's registry, in any region.
func (o Origin) IsArtifactRegistryOf(workspace Origin, workspaceID string) bool {
	_, rest, found := strings.Cut(o.name, ".container.")
	region, _, _ := strings.Cut(rest, ".")
	return found && o.Authority() == workspace.ArtifactRegistry(workspaceID, region)
}
