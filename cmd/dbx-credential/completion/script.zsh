#compdef dbx-credential kubectl-dbx docker-credential-dbx
_dbx-credential() {
	local -a candidates
	candidates=(${(f)"$("${(Q)words[1]}" __complete "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
	compadd -a candidates || _files
}
if [[ ${funcstack[1]} == _dbx-credential ]]; then
	_dbx-credential "$@"
else
	compdef _dbx-credential dbx-credential kubectl-dbx docker-credential-dbx
fi
