function __dbx_credential_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    $words[1] __complete $words[2..] "$typed" 2>/dev/null
end
for program in dbx-credential kubectl-dbx docker-credential-dbx
    complete -c $program -f -a '(__dbx_credential_complete)'
    complete -c $program -n 'contains -- -- (commandline -opc); or __fish_prev_arg_in --file' -F
end
