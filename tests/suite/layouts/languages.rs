//! The words that people of each language would put in their tables.

use encoding_rs::{Encoding, GBK, WINDOWS_1251, WINDOWS_1252};

/// Each field has its spellings with bars between them.
pub struct Language {
    pub encoding: &'static Encoding,
    /// What the names of buses start with.
    pub place: &'static str,
    pub bus: &'static str,
    pub branch: &'static str,
    pub ends: &'static [[&'static str; 2]],
    pub impedance: &'static [[&'static str; 2]],
    pub load: &'static [[&'static str; 2]],
    pub length: &'static str,
    pub apparent: [&'static str; 2],
    pub status: &'static str,
    pub is_open: &'static str,
    pub open_and_closed: [&'static str; 2],
    pub kind: [&'static str; 3],
    pub remark: &'static str,
    pub total: &'static str,
    /// The names of the tables of branches, loads and switches.
    pub tables: [&'static str; 3],
}

#[rustfmt::skip]
const ENGLISH: Language = Language {
    encoding: WINDOWS_1252, place: "Café ", bus: "Bus|Node|Bus No.|bus_id", branch: "Branch|Line No.|line_id",
    ends: &[["From", "To"], ["Sending bus", "Receiving bus"], ["fbus", "tbus"], ["start_node", "end_node"]],
    impedance: &[["R", "X"], ["Resistance", "Reactance"]], load: &[["P", "Q"], ["PL", "QL"], ["Active power", "Reactive power"]],
    length: "Length|len", apparent: ["Load", "PF"], status: "Status|state|closed", is_open: "normally_open|is_tie",
    open_and_closed: ["Open", "Closed"], kind: ["Type", "slack", "PQ"], remark: "Remarks", total: "Total",
    tables: ["Lines", "Loads", "Switches"],
};

#[rustfmt::skip]
pub const LANGUAGES: [Language; 7] = [
    ENGLISH,
    Language { encoding: WINDOWS_1251, place: "Подстанция ", ..ENGLISH },
    Language {
        encoding: WINDOWS_1252, place: "São João ", bus: "Barra|Nó", branch: "Ramo|Trecho", ends: &[["De", "Para"], ["Barra de origem", "Barra de destino"]],
        impedance: &[["Resistência", "Reatância"]], load: &[["Potência ativa", "Potência reativa"]], length: "Comprimento",
        apparent: ["Carga", "Fator de potência"], status: "Estado|Situação", is_open: "Normalmente aberta", open_and_closed: ["aberta", "fechada"],
        kind: ["Tipo", "Subestação", "Carga"], remark: "Observações", total: "Soma", tables: ["Linhas", "Cargas", "Chaves"],
    },
    Language {
        encoding: WINDOWS_1252, place: "Peña ", bus: "Nodo|Barra", branch: "Línea|Rama", ends: &[["Desde", "Hasta"], ["Nodo inicial", "Nodo final"]],
        impedance: &[["Resistencia", "Reactancia"]], load: &[["Potencia activa", "Potencia reactiva"]], length: "Longitud",
        apparent: ["Demanda", "Factor de potencia"], status: "Estado", is_open: "Normalmente abierto", open_and_closed: ["abierto", "cerrado"],
        kind: ["Tipo", "Fuente", "Carga"], remark: "Notas", total: "Suma", tables: ["Líneas", "Cargas", "Interruptores"],
    },
    Language {
        encoding: WINDOWS_1252, place: "Mühle ", bus: "Knoten|Knoten-Nr.", branch: "Leitung|Zweig", ends: &[["Von", "Nach"], ["Anfangsknoten", "Endknoten"]],
        impedance: &[["Widerstand", "Reaktanz"]], load: &[["Wirkleistung", "Blindleistung"]], length: "Länge",
        apparent: ["Scheinleistung", "cos phi"], status: "Zustand|Schaltzustand", is_open: "Trennstelle", open_and_closed: ["offen", "geschlossen"],
        kind: ["Typ", "Einspeisung", "Last"], remark: "Bemerkung", total: "Summe", tables: ["Leitungen", "Lasten", "Schalter"],
    },
    Language {
        encoding: WINDOWS_1252, place: "Forêt ", bus: "Nœud|N° noeud", branch: "Branche|Ligne", ends: &[["Départ", "Arrivée"], ["De", "À"]],
        impedance: &[["Résistance", "Réactance"]], load: &[["Puissance active", "Puissance réactive"]], length: "Longueur",
        apparent: ["Puissance apparente", "Facteur de puissance"], status: "État", is_open: "Normalement ouvert", open_and_closed: ["ouvert", "fermé"],
        kind: ["Type", "Poste source", "Charge"], remark: "Remarques", total: "Somme", tables: ["Lignes", "Charges", "Interrupteurs"],
    },
    Language {
        encoding: GBK, place: "城东", bus: "节点|节点编号", branch: "支路号|线路", ends: &[["首端节点", "末端节点"], ["起点", "终点"]],
        impedance: &[["电阻", "电抗"], ["支路电阻", "支路电抗"]], load: &[["有功", "无功"], ["有功负荷", "无功负荷"]], length: "长度",
        apparent: ["视在功率", "功率因数"], status: "状态|开关状态", is_open: "联络开关", open_and_closed: ["断开", "闭合"],
        kind: ["类型", "平衡节点", "负荷"], remark: "备注", total: "合计", tables: ["支路", "负荷", "开关"],
    },
];
