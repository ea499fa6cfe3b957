{{- /* Written by `npm run generate`. */}}
{{- define "cim-operator.readsSecrets" }}
{{- if or (.Values.smb).enabled (.Values.web).enabled (.Values.block).enabled (.Values.bgp).enabled (.Values.ipsec).enabled (.Values.fingerprints).enabled }}true{{ end }}
{{- end }}
