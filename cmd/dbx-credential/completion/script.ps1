Register-ArgumentCompleter -Native -CommandName 'dbx-credential', 'kubectl-dbx', 'docker-credential-dbx' -ScriptBlock {
    param($typed, $command, $cursor)
    $before = @($command.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
    $words = @($before | Select-Object -Skip 1)
    # Windows PowerShell drops an empty argument, so the last word ends in a space.
    & $before[0] __complete @words "$typed " 2>$null | ForEach-Object {
        $text = if ($_ -match '^[\w=.:/-]+$') { $_ } else { "'" + [System.Management.Automation.Language.CodeGeneration]::EscapeSingleQuotedStringContent($_) + "'" }
        [System.Management.Automation.CompletionResult]::new($text, $_, 'ParameterValue', $_)
    }
}
