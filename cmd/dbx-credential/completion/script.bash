# shellcheck shell=bash
_dbx_credential() {
	local words=() word candidate
	for word in "${COMP_WORDS[@]:1:COMP_CWORD}"; do
		# bash splits --flag=value in three.
		[[ $word == = ]] || words+=("$word")
	done
	[[ ${COMP_WORDS[COMP_CWORD]} == = ]] && words+=("")
	COMPREPLY=()
	while IFS= read -r candidate; do
		printf -v candidate %q "$candidate"
		COMPREPLY+=("$candidate")
	done < <("$1" __complete "${words[@]}" 2>/dev/null)
}
complete -o default -F _dbx_credential dbx-credential kubectl-dbx docker-credential-dbx
