"""What planners call the tables, columns, choices and units in English, Portuguese and Spanish.

Names are separated by commas and written as `headers.plain` leaves them: in lower case, without
accents, and without "de", "do" or "of" between words. The schema's own names need no entry.
"""

from __future__ import annotations

TABLE_NAMES = {
    "buses": "bus, nodes, barras, barramentos, nos, nodos, nudos",
    "branches": "lines, edges, routes, ramos, trechos, linhas, ramas, tramos, lineas",
    "conductors": "condutores, conductores",
    "reconductoring": "recondutoramento, reconductorado, recalibracion",
    "substation_options": "substation sizes, transformer sizes, opcoes subestacao, "
    "opcoes subestacoes, opciones subestacion, opciones subestaciones",
    "scenarios": "cenarios, escenarios",
    "stages": "estagios, etapas",
    "settings": "parameters, parametros, configuracoes, configuracion, ajustes",
}

# Columns and settings, each without its unit. A table's name in front confines an entry to it.
COLUMN_NAMES = {
    "bus": "bus id, bus name, bus number, bus no, node, node id, node name, barra, barramento, "
    "id barra, nome barra, no, nodo, nudo",
    "type": "bus type, node type, kind, tipo, tipo barra, tipo no, tipo nodo",
    "p_kw": "pd, load, demand, peak load, peak demand, active power, real power, power, p load, "
    "carga, demanda, carga ativa, demanda ativa, potencia, potencia ativa, carga activa, "
    "demanda activa, potencia activa, demanda maxima",
    "q_kvar": "qd, reactive power, reactive load, reactive demand, q load, load, demand, carga, "
    "demanda, potencia, reativo, carga reativa, demanda reativa, potencia reativa, "
    "carga reactiva, demanda reactiva, potencia reactiva",
    "capacity_kva": "installed capacity, substation capacity, rating, capacidade, "
    "capacidade instalada, potencia instalada, capacidad, capacidad instalada",
    "expansion_kva": "expansion capacity, expansao, ampliacao, capacidade expansao, ampliacion, "
    "capacidad expansion",
    "expansion_cost": "custo expansao, custo ampliacao, costo expansion, coste expansion, "
    "costo ampliacion, coste ampliacion",
    "customers": "consumers, number customers, clientes, consumidores, numero clientes, "
    "numero consumidores, no clientes, no consumidores, unidades consumidoras, usuarios",
    "generation_kw": "pg, dg, geracao, geracao distribuida, generacion, generacion distribuida",
    "x": "x coordinate, easting, coord x, coordenada x, utm x",
    "y": "y coordinate, northing, coord y, coordenada y, utm y",
    "lat": "latitude, latitud",
    "lon": "long, lng, longitude, longitud",
    "decision": "decisao",
    "branch": "branch id, line, line id, line name, ramo, trecho, linha, rama, tramo, linea",
    "from_bus": "from, from node, bus from, fbus, bus1, bus 1, start, source, sending bus, de, "
    "origem, barra de, de barra, no de, barra origem, no origem, barra inicial, no inicial, "
    "desde, origen, barra origen, nodo origen, nudo origen, nodo inicial",
    "to_bus": "to, to node, bus to, tbus, bus2, bus 2, end, target, receiving bus, para, destino, "
    "barra para, para barra, no para, barra destino, no destino, barra final, no final, hasta, "
    "hacia, nodo destino, nudo destino, nodo final",
    "length_km": "len, distance, line length, comprimento, extensao, distancia, longitud, largo",
    "existing_conductor": "conductor, cable, conductor type, condutor, condutor existente, cabo, "
    "tipo condutor, conductor existente, tipo conductor",
    "status": "state, estado, situacao, situacion",
    "r_ohm": "resistance, resistencia",
    "x_ohm": "reactance, reatancia, reactancia",
    "max_current_a": "rating, ampacity, imax, i max, max i, rated current, maximum current, "
    "capacity, ampacidade, corrente, corrente maxima, corrente nominal, capacidade, ampacidad, "
    "corriente, corriente maxima, corriente nominal, intensidad maxima, capacidad",
    "cost": "price, custo, preco, costo, coste, precio",
    "failure_rate_per_year": "taxa falha, taxa falhas, tasa falla, tasa fallas, tasa fallos",
    "repair_hours": "repair time, mttr, tempo reparo, tempo reparacao, tiempo reparacion",
    "switching_hours": "switching time, tempo manobra, tempo chaveamento, tiempo maniobra",
    "protection": "protecao, proteccion",
    "disconnector": "seccionadora, chave seccionadora, seccionador",
    "conductor": "cable, condutor, cabo",
    "from_conductor": "from, de, desde, condutor atual, condutor origem, conductor actual",
    "to_conductor": "to, para, hasta, condutor novo, novo condutor, condutor destino, "
    "conductor nuevo, nuevo conductor",
    "scenario": "cenario, escenario",
    "stage": "estagio, etapa",
    "year": "ano",
    "weight": "peso",
    "setting": "parameter, key, parametro, configuracao, ajuste",
    "value": "valor",
    "nominal_kv": "nominal voltage, base voltage, voltage, tensao, tensao nominal, tension, "
    "tension nominal, voltaje nominal",
    "v_min_pu": "vmin, minimum voltage, tensao minima, tension minima",
    "v_max_pu": "vmax, maximum voltage, tensao maxima, tension maxima",
    "buses.source_voltage_pu": "substation voltage",
    "source_voltage_pu": "tensao fonte, tensao subestacao, tension fuente, tension subestacion",
    "loss_cost_per_kw": "custo perdas, costo perdidas, coste perdidas",
    "power_factor": "fator potencia, factor potencia",
    "load_factor": "fator carga, factor carga",
    "currency": "moeda, moneda",
    "discount_rate": "taxa desconto, tasa descuento",
    "capacitor_kvar": "capacitors, capacitor bank, capacitores, banco capacitores, condensador, "
    "condensadores, banco condensadores, bateria condensadores",
    "capacitor_control": "controle capacitor, control capacitor, control condensador",
    "c_nf": "capacitance, capacitancia",
    "tap_ratio": "relacao tap, relacion tap",
    "regulator_pct": "regulator range, regulador, faixa regulador, rango regulador",
    "regulator_target_pu": "regulator voltage, tensao regulador, tension regulador",
    "price_assumed": "assumed price, preco estimado, precio estimado",
    "substation_options.bus": "substation, subestacao, subestacion",
    "substation_options.cost": "expansion cost, custo expansao, custo ampliacao, costo expansion, "
    "coste expansion, costo ampliacion, coste ampliacion",
    "added_kva": "added capacity, size, expansion, expansao, ampliacao, capacidade adicional, "
    "potencia adicional, ampliacion, capacidad adicional",
    "horizon_year": "ano horizonte",
    "frequency_hz": "frequencia, frecuencia",
    "max_line_loading_pct": "maximum line loading, carregamento maximo linhas, carga maxima lineas",
    "max_substation_loading_pct": "maximum substation loading, "
    "carregamento maximo subestacoes, carga maxima subestaciones",
    "reconfigure": "reconfigurar",
    "switching_cost": "custo manobra, costo maniobra, coste maniobra",
    "backup": "needs backup, requires backup, requer socorro, precisa socorro, respaldo, "
    "requiere respaldo",
    "largest_unit_kva": "largest transformer, maior transformador, maior unidade, "
    "mayor transformador, transformador mayor, unidad mayor",
    "proposed_route": "rota proposta, tracado proposto, ruta propuesta, trazado propuesto",
    "security": "security level, seguranca, seguridad",
    "max_switching_operations": "maximum switching operations, maximo manobras, maximo maniobras",
    "max_unserved_kw": "maximum unserved load, max unserved load, carga maxima nao atendida, "
    "carga maxima no suministrada",
    "feeder_bay_cost": "bay cost, custo bay, custo vao, costo bahia, coste posicion",
    "detour_factor": "fator sinuosidade, factor sinuosidad, factor rodeo",
    "xy_unit": "coordinate unit, unidade coordenadas, unidad coordenadas",
}
COLUMN_NAMES |= {
    "r_ohm_km": COLUMN_NAMES["r_ohm"],
    "x_ohm_km": COLUMN_NAMES["x_ohm"],
    "c_nf_km": COLUMN_NAMES["c_nf"],
    "cost_per_km": COLUMN_NAMES["cost"],
    "failure_rate_per_km_year": COLUMN_NAMES["failure_rate_per_year"],
}

# Without a unit, "C", "capacitor" or "regulator" may as well be a label, a count or a flag.
NEEDS_UNIT = (
    "source_voltage_pu",
    "capacitor_kvar",
    "c_nf",
    "c_nf_km",
    "regulator_pct",
    "regulator_target_pu",
)

# A power flow's result, unless only the substations have one.
BUS_VOLTAGE_NAMES = "voltage pu, v pu, vm pu, u pu, tensao pu, tension pu, voltaje pu"

# These name a table's first column, when nothing else does; the earlier is preferred.
IDENTIFIER_NAMES = ("id", "code", "codigo", "name", "nome", "nombre")

CHOICE_NAMES = {
    "load": "pq, junction, carga, passagem, paso",
    "substation": "source, slack, subestacao, se, fonte, subestacion, fuente",
    "closed": "nc, normally closed, fechado, fechada, nf, cerrado, cerrada",
    "open": "normally open, aberto, aberta, abierto, abierta",
    "candidate": "candidato, candidata",
    "force": "forced, forcar, obrigatorio, forzar, obligatorio",
    "forbid": "forbidden, proibir, proibido, prohibir, prohibido",
    "breaker": "circuit breaker, disjuntor, interruptor",
    "fuse": "fusivel, fusible",
    "none": "nenhum, nenhuma, ninguno, ninguna",
    "from": "de, origem, desde, origen",
    "to": "para, destino, hasta",
    "both": "ambos, ambas",
    "fixed": "fixo, fixa, fijo, fija",
    "switched": "automatic, chaveado, automatico, conmutado, maniobrable",
    "yes": "true, y, 1, sim, si, verdadeiro, verdadero",
    "no": "false, n, 0, nao, falso",
    "lines": "linhas, lineas",
    "all": "todos, todas, tudo, todo",
    "m": "metres, meters, metros",
    "km": "kilometres, kilometers, quilometros, kilometros",
    "ft": "feet",
    "mi": "miles",
}

# By the schema's unit: what a header may say instead, and how many of the schema's that is.
UNITS = {
    "kW": {"MW": "1000", "W": "0.001"},
    "kvar": {"Mvar": "1000", "var": "0.001"},
    "kVA": {"MVA": "1000", "VA": "0.001"},
    "kV": {"V": "0.001"},
    "A": {"kA": "1000"},
    "km": {"m": "0.001", "mi": "1.609344", "ft": "0.0003048"},
    "ohm": {"mohm": "0.001"},
    "ohm/km": {"ohm/m": "1000", "mohm/m": "1", "mohm/km": "0.001", "ohm/mi": "1/1.609344"},
    "nF": {"uF": "1000", "pF": "0.001"},
    "nF/km": {"uF/km": "1000", "pF/m": "1", "nF/mi": "1/1.609344", "nF/kft": "1/0.3048"},
    "h": {"min": "1/60"},
    "currency": {"thousand currency": "1000"},
    "currency/km": {"currency/m": "1000", "thousand currency/km": "1000"},
}

UNIT_WORDS = {
    "ohm": "ohms, \N{GREEK SMALL LETTER OMEGA}, ohmios",
    "mohm": "m\N{GREEK SMALL LETTER OMEGA}",
    "uf": "\N{GREEK SMALL LETTER MU}f",
    "%": "pct, percent",
    "m": "metres, meters, metros",
    "mi": "mile, miles",
    "ft": "feet",
    "a": "amp, amps, amperes",
    "h": "hours, hour, hr, hrs, horas",
    "min": "minutes, minutos",
    "year": "yr, ano",
    "degrees": "deg, graus, grados",
    "currency": "$, r$, us$, €, £, usd, eur, brl, gbp, mxn, cop, clp, ars, pen",
    "thousand": "mil",
    "thousand currency": "k$, k€, kusd, keur",
    "": "per, por, in, em, en, failures, falhas, fallas",
}


def listed(names: str) -> list[str]:
    return names.split(", ") if names else []
