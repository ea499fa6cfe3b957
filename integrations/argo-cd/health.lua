-- Argo CD's health check for every kind in cim-operator.io. Argo CD sets `obj`.
local status = obj.status or {}
local ready, stalled
for _, condition in ipairs(status.conditions or {}) do
  if condition.type == "Ready" then ready = condition end
  if condition.type == "Stalled" and condition.status == "True" then stalled = condition end
end

if ready == nil or status.observedGeneration ~= obj.metadata.generation then
  return { status = "Progressing", message = "Waiting for cim-operator to see this version." }
end

local health = "Progressing"
if stalled ~= nil or status.communicationStatus == "LostCommunication" then
  health = "Degraded"
elseif status.jobState == "Suspended" then
  health = "Suspended"
elseif ready.status == "True" then
  health = "Healthy"
end
return { status = health, message = ready.message }
