/*
 * The session manager names the default ports in metadata. Each name leads to a node, which tells
 * the level. If the node is a card's, the level is set through the card's active route, since that
 * is what moves the hardware's mixer and is remembered.
 */
#include "ports.h"

#include <errno.h>
#include <pipewire/extensions/metadata.h>
#include <spa/pod/parser.h>
#include <spa/utils/json.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "levels.h"
#include "util/text.h"

#define NAME_BYTES    256
#define RATE_USUAL_HZ 48000U

/* Any sink or source. */
struct node {
	LIST_ENTRY(node) link;
	uint32_t id;
	char name[NAME_BYTES], description[NAME_BYTES];
};

/* An object of the server's that this process listens to. */
struct binding {
	struct pw_proxy *proxy; /* or NULL */
	struct spa_hook listener;
	uint32_t id;
};

struct port {
	char default_name[NAME_BYTES];
	struct binding node, card;
	struct node_levels levels;
	int32_t profile_device; /* the node's number within its card */
	int32_t route_index;    /* or -1 */
};

static const char *const default_keys[DIRECTION_COUNT] = { "default.audio.sink",
							   "default.audio.source" };

static struct {
	struct pw_core *core;
	struct pw_registry *registry;
	struct spa_hook core_listener, registry_listener;
	struct binding defaults, settings;
	LIST_HEAD(, node) nodes;
	struct port ports[DIRECTION_COUNT];
	unsigned rate_hz, forced_rate_hz;
	int last_sync;
} graph;

static enum direction port_direction(const struct port *port)
{
	return port == &graph.ports[DIRECTION_PLAY] ? DIRECTION_PLAY : DIRECTION_RECORD;
}

static void binding_close(struct binding *binding)
{
	if (!binding->proxy)
		return;
	spa_hook_remove(&binding->listener);
	pw_proxy_destroy(binding->proxy);
	*binding = (struct binding){ 0 };
}

/* All that is known of the graph has arrived once the last such round trip is done. */
static void answers_await(void)
{
	graph.last_sync = pw_core_sync(graph.core, PW_ID_CORE, 0);
}

static bool binding_open(struct binding *binding, uint32_t id, const char *type, uint32_t version,
			 const void *events, void *context)
{
	binding_close(binding);
	binding->proxy = pw_registry_bind(graph.registry, id, type, version, 0);
	if (!binding->proxy)
		return false;
	binding->id = id;
	pw_proxy_add_object_listener(binding->proxy, &binding->listener, events, context);
	return true;
}

static void route_told(void *argument, int sequence, uint32_t id, uint32_t index, uint32_t next,
		       const struct spa_pod *route)
{
	struct port *port = argument;
	int32_t route_index, device;

	if (route &&
	    spa_pod_parse_object(route, SPA_TYPE_OBJECT_ParamRoute, NULL, SPA_PARAM_ROUTE_index,
				 SPA_POD_Int(&route_index), SPA_PARAM_ROUTE_device,
				 SPA_POD_Int(&device)) >= 0 &&
	    device == port->profile_device)
		port->route_index = route_index;
}

static void node_told(void *argument, const struct pw_node_info *info)
{
	static const struct pw_device_events events = { PW_VERSION_DEVICE_EVENTS,
							.param = route_told };
	const bool has_properties = info->change_mask & PW_NODE_CHANGE_MASK_PROPS && info->props;
	struct port *port = argument;
	uint32_t card_id;

	if (!has_properties || port->card.proxy ||
	    !spa_atou32(spa_dict_lookup(info->props, PW_KEY_DEVICE_ID), &card_id, 10) ||
	    !spa_atoi32(spa_dict_lookup(info->props, "card.profile.device"), &port->profile_device,
			10) ||
	    !binding_open(&port->card, card_id, PW_TYPE_INTERFACE_Device, PW_VERSION_DEVICE,
			  &events, port))
		return;
	pw_device_subscribe_params((struct pw_device *)port->card.proxy,
				   (uint32_t[]){ SPA_PARAM_Route }, 1);
	answers_await();
}

static void levels_told(void *argument, int sequence, uint32_t id, uint32_t index, uint32_t next,
			const struct spa_pod *properties)
{
	struct port *port = argument;

	if (node_levels_parse(&port->levels, properties))
		worker_report_port_level(port_direction(port), node_levels_pair(&port->levels),
					 port->levels.is_muted);
}

static void port_update(struct port *port)
{
	static const struct pw_node_events events = { PW_VERSION_NODE_EVENTS, node_told,
						      levels_told };
	const struct node *node;

	LIST_FOREACH(node, &graph.nodes, link)
		if (strcmp(node->name, port->default_name) == 0)
			break;
	worker_report_port(port_direction(port), node ? node->description : NULL,
			   graph.forced_rate_hz ? graph.forced_rate_hz : graph.rate_hz);
	if (node && port->node.proxy && port->node.id == node->id)
		return;
	binding_close(&port->node);
	binding_close(&port->card);
	port->levels = (struct node_levels){ 0 };
	port->route_index = -1;
	if (!node || !binding_open(&port->node, node->id, PW_TYPE_INTERFACE_Node, PW_VERSION_NODE,
				   &events, port))
		return;
	pw_node_subscribe_params((struct pw_node *)port->node.proxy,
				 (uint32_t[]){ SPA_PARAM_Props }, 1);
	answers_await();
}

static void ports_update(void)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		port_update(&graph.ports[direction]);
}

void ports_set_level(enum direction direction, const struct server_level *level, unsigned parts)
{
	const struct port *port = &graph.ports[direction];
	uint8_t buffer[LEVEL_POD_BYTES];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(buffer, sizeof(buffer));
	struct spa_pod_frame route;

	if (port->card.proxy && port->route_index >= 0) {
		spa_pod_builder_push_object(&builder, &route, SPA_TYPE_OBJECT_ParamRoute,
					    SPA_PARAM_Route);
		spa_pod_builder_add(&builder, SPA_PARAM_ROUTE_index, SPA_POD_Int(port->route_index),
				    SPA_PARAM_ROUTE_device, SPA_POD_Int(port->profile_device),
				    SPA_PARAM_ROUTE_save, SPA_POD_Bool(true), 0);
		spa_pod_builder_prop(&builder, SPA_PARAM_ROUTE_props, 0);
		node_levels_build(&port->levels, level, parts, &builder);
		pw_device_set_param((struct pw_device *)port->card.proxy, SPA_PARAM_Route, 0,
				    spa_pod_builder_pop(&builder, &route));
	} else if (port->node.proxy) {
		pw_node_set_param((struct pw_node *)port->node.proxy, SPA_PARAM_Props, 0,
				  node_levels_build(&port->levels, level, parts, &builder));
	}
}

/* The value is JSON, such as { "name": "speakers" }. */
static void default_parse(const char *value, char name[NAME_BYTES])
{
	struct spa_json text, object;
	char key[NAME_BYTES];
	const char *skipped;

	*name = '\0';
	spa_json_init(&text, value, strlen(value));
	if (spa_json_enter_object(&text, &object) <= 0)
		return;
	while (spa_json_get_string(&object, key, sizeof(key)) > 0)
		if (strcmp(key, "name") == 0 ? spa_json_get_string(&object, name, NAME_BYTES) <= 0
					     : spa_json_next(&object, &skipped) <= 0)
			return;
}

/* A NULL key clears all of them, and a NULL value one. */
static int metadata_told(void *binding, uint32_t subject, const char *key, const char *type,
			 const char *value)
{
	if (subject != PW_ID_CORE)
		return 0;
	for (enum direction direction = 0;
	     binding == &graph.defaults && direction < DIRECTION_COUNT; direction++)
		if (!key || strcmp(key, default_keys[direction]) == 0)
			default_parse(value ? value : "", graph.ports[direction].default_name);
	if (spa_streq(key, "clock.rate"))
		spa_atou32(value, &graph.rate_hz, 10);
	if (spa_streq(key, "clock.force-rate") && !spa_atou32(value, &graph.forced_rate_hz, 10))
		graph.forced_rate_hz = 0;
	ports_update();
	return 0;
}

static void node_add(uint32_t id, const struct spa_dict *properties)
{
	const char *class = spa_dict_lookup(properties, PW_KEY_MEDIA_CLASS);
	const char *name = spa_dict_lookup(properties, PW_KEY_NODE_NAME);
	const char *description = spa_dict_lookup(properties, PW_KEY_NODE_DESCRIPTION);
	struct node *node =
		class && name && spa_strstartswith(class, "Audio/") ? malloc(sizeof(*node)) : NULL;

	if (!node)
		return;
	node->id = id;
	FIELD_PRINT(node->name, "%s", name);
	FIELD_PRINT(node->description, "%s", description && *description ? description : name);
	LIST_INSERT_HEAD(&graph.nodes, node, link);
	ports_update();
}

static void global_added(void *unused, uint32_t id, uint32_t permissions, const char *type,
			 uint32_t version, const struct spa_dict *properties)
{
	static const struct pw_metadata_events events = { PW_VERSION_METADATA_EVENTS,
							  metadata_told };
	const char *name = properties ? spa_dict_lookup(properties, PW_KEY_METADATA_NAME) : NULL;
	struct binding *binding = spa_streq(name, "default")    ? &graph.defaults
				  : spa_streq(name, "settings") ? &graph.settings
								: NULL;

	if (properties && spa_streq(type, PW_TYPE_INTERFACE_Node))
		node_add(id, properties);
	else if (binding && spa_streq(type, PW_TYPE_INTERFACE_Metadata) &&
		 binding_open(binding, id, type, PW_VERSION_METADATA, &events, binding))
		answers_await();
}

static void global_removed(void *unused, uint32_t id)
{
	struct node *node;

	if (id == graph.defaults.id)
		binding_close(&graph.defaults);
	LIST_FOREACH(node, &graph.nodes, link)
		if (node->id == id)
			break;
	if (!node)
		return;
	LIST_REMOVE(node, link);
	ports_update();
	free(node);
}

/* Beside PulseAudio, PipeWire may run only to share the screen. It then has no node for sound. */
static void sync_done(void *unused, uint32_t id, int sequence)
{
	static bool is_ready;

	if (id != PW_ID_CORE || sequence != graph.last_sync || is_ready)
		return;
	if (LIST_EMPTY(&graph.nodes))
		worker_end();
	is_ready = true;
	worker_report_ready();
}

static void core_failed(void *unused, uint32_t id, int sequence, int error, const char *message)
{
	if (id == PW_ID_CORE && error == -EPIPE)
		worker_end();
}

void ports_watch(struct pw_core *core)
{
	static const struct pw_core_events core_events = { PW_VERSION_CORE_EVENTS,
							   .done = sync_done,
							   .error = core_failed };
	static const struct pw_registry_events registry_events = { PW_VERSION_REGISTRY_EVENTS,
								   global_added, global_removed };

	graph.core = core;
	graph.rate_hz = RATE_USUAL_HZ;
	graph.registry = pw_core_get_registry(core, PW_VERSION_REGISTRY, 0);
	if (!graph.registry)
		worker_end();
	pw_core_add_listener(core, &graph.core_listener, &core_events, NULL);
	pw_registry_add_listener(graph.registry, &graph.registry_listener, &registry_events, NULL);
	answers_await();
}
