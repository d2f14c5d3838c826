# shellcheck shell=bash disable=SC2207 # a list of words is what COMPREPLY wants
# Completes Boomer's programs. It is installed once, with a link for each of them.

# Offers the words that match, although bash has cut the current one at its last colon.
_boomer_offer() {
	COMPREPLY+=($(compgen -W "$*" -- "$cur"))
	[[ $cur == *:* && $COMP_WORDBREAKS == *:* ]] && COMPREPLY=("${COMPREPLY[@]#"${cur%:*}:"}")
}

_boomer_cards() {
	local class
	for class in /sys/bus/pci/devices/*/class; do
		[[ -r $class && $(<"$class") == 0x040[13]* ]] || continue
		class=${class%/class}
		echo "pci:${class##*/}"
	done
}

# Prints a key's values in one of the running daemon's lists.
_boomer_listed() {
	"${words[0]}" --json "$1" 2>/dev/null | grep -oE "\"$2\": ?\"?[[:alnum:]_.-]+" |
		sed -E 's/.*[": ]//'
}

_boomerd() {
	local cur prev words cword
	_init_completion -n : || return
	case $prev in
	--device)
		if [[ $cur == pci:*,* ]]; then
			_boomer_offer "${cur%,*},"{group=borrow,idle=never}
			return
		fi
		_boomer_offer desktop alsa:default alsa-cards wav: loop null "$(_boomer_cards)"
		[[ ${COMPREPLY[*]} != wav: ]] || compopt -o nospace
		;;
	--mount) _filedir -d ;;
	--config | --state) _filedir ;;
	--user) COMPREPLY=($(compgen -u -- "$cur")) ;;
	--latency) ;;
	*) _boomer_offer --device --mount --latency --config --state --user --debug --thaw --help --version ;;
	esac
}

_boomer_mixerctl() {
	local cur prev words cword at command='' count=0
	_init_completion -n : || return
	for ((at = 1; at < cword; at++)); do
		case ${words[at]} in
		-d | --device) ((at++)) ;;
		-j | --json | --device=*) ;;
		*) command=${command:-${words[at]}} count=$((count + 1)) ;;
		esac
	done
	[[ $prev == -d || $prev == --device ]] && command=--device

	case $command:$count in
	:0)
		if [[ $cur == -* ]]; then
			_boomer_offer --device --json --help --version
		else
			_boomer_offer overview devices controls streams get set program default move \
				save restore meters speakers doctor suspend resume
		fi
		;;
	--device:* | default:1 | move:2) _boomer_offer "$(_boomer_listed devices number)" ;;
	get:* | set:*[13579]) _boomer_offer "$(_boomer_listed controls name)" ;;
	program:1 | move:1) _boomer_offer "$(_boomer_listed streams name)" ;;
	program:2) _boomer_offer mute unmute toggle ;;
	save:1 | restore:1) _filedir ;;
	esac
}

_boomer_hdainfo() {
	local cur prev words cword
	_init_completion || return
	if [[ $cur == -* ]]; then
		_boomer_offer --json --config --help --version
	else
		_filedir
	fi
}

_boomer_run() {
	local cur prev words cword
	_init_completion || return
	if [[ $cword == 1 && $cur == -* ]]; then
		_boomer_offer --preload --help --version
	elif [[ ${words[1]} == --preload ]]; then
		_command_offset 2
	else
		_command_offset 1
	fi
}

complete -F _boomerd boomerd
complete -F _boomer_mixerctl boomer-mixerctl
complete -F _boomer_hdainfo boomer-hdainfo
complete -F _boomer_run boomer-run
