# Installs the programs from the unpacked archive that holds this script, and puts them on your PATH.
# Run: powershell -ExecutionPolicy Bypass -File install.ps1 [-Prefix FOLDER] [-Uninstall [-Force]]
param([string]$Prefix = (Join-Path $env:LOCALAPPDATA 'Programs\dbx-credential'), [switch]$Uninstall, [switch]$Force)
$ErrorActionPreference = 'Stop'

$bin = Join-Path $ExecutionContext.SessionState.Path.GetUnresolvedProviderPathFromPSPath($Prefix) 'bin'
$programs = 'dbx-credential', 'git-credential-dbx', 'databricks-credential-dbx', 'kubectl-dbx', 'kubectl_complete-dbx', 'docker-credential-dbx'
$source = Join-Path $PSScriptRoot 'bin'
if (-not $Uninstall) {
    if ($source -eq $bin -or -not (Test-Path -LiteralPath (Join-Path $source 'dbx-credential.exe'))) {
        throw 'Unpack the Windows archive anywhere but in the prefix, and run the install.ps1 in it.'
    }
    [void][IO.Directory]::CreateDirectory($bin)
}

# Only the program can write a stored secret back, so it must not go first.
$installed = Join-Path $bin 'dbx-credential.exe'
if ($Uninstall -and -not $Force -and (Test-Path -LiteralPath $installed)) {
    & $installed reset --check
    if ($LASTEXITCODE -ne 0) {
        throw 'Nothing was removed. Run "dbx-credential reset" first (upgrade if that command is unknown), or pass -Force.'
    }
}

foreach ($program in $programs) {
    $path = Join-Path $bin "$program.exe"
    # A program that is running can be renamed, but not replaced. A later run removes it.
    if (Test-Path -LiteralPath $path) { Move-Item -LiteralPath $path -Destination "$path.$PID.old" }
    if (-not $Uninstall) {
        Copy-Item -LiteralPath (Join-Path $source "$program.exe") -Destination $path
        Unblock-File -LiteralPath $path
    }
    Get-ChildItem -LiteralPath $bin -Filter "$program.exe.*.old" -ErrorAction SilentlyContinue | Remove-Item -ErrorAction SilentlyContinue
}

# The registry is edited directly, as the usual call would expand each %VARIABLE% in PATH for good.
$environment = [Microsoft.Win32.Registry]::CurrentUser.OpenSubKey('Environment', $true)
$folders = @($environment.GetValue('Path', '', 'DoNotExpandEnvironmentNames') -split ';' | Where-Object { $_ -and $_ -ne $bin })
if (-not $Uninstall) { $folders += $bin }
$environment.SetValue('Path', ($folders -join ';'), 'ExpandString')
# Removing a variable that is not there tells Explorer to read the environment again.
[Environment]::SetEnvironmentVariable('DBX_INSTALLING', [NullString]::Value, 'User')

if ($Uninstall) {
    "Removed dbx-credential from $bin."
} else {
    "Installed in $bin. Next, in a new terminal: dbx-credential login, or dbx-credential import if you have tokens in .databrickscfg"
}
